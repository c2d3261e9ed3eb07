// A function alone gets just the memory that its contract asks for, while a caller's may be part of something larger.
// This finds where the function could tell the difference, so that there it gets rows of any length instead.
import type { Locations } from "../c/clauses";
import type { CType } from "../c/ctypes";
import type { CFunction, Expression } from "../c/syntax";
import type { Builder } from "./builder";
import { isZero, type Origin, Origins, type Source } from "./origins";
import { compatible, pointee } from "./shapes";
import { clausesOf, has, type Node, nodesIn, reachableFrom, withoutCasts } from "./survey";

export interface Surroundings {
  /** Those that are indexed or moved. */
  readonly stepped: ReadonlySet<Origin>;
  /** Those of which it can tell what lies beside their memory. */
  readonly exposed: ReadonlySet<Origin>;
  /** Whether `\valid` asks for more than one object at a pointer in memory. */
  readonly linksRows: boolean;
}

type AboutMemory = Expression & { readonly kind: "valid" | "separated" | "only" };
type Comparison = Expression & { readonly kind: "compare" | "distance" };

function isOrigin(source: Source): source is Origin {
  return source !== "moved";
}

function isAboutMemory(node: Node): node is AboutMemory {
  return node.kind === "valid" || node.kind === "separated" || node.kind === "only";
}

function comparesPointers(node: Node): node is Comparison {
  if (node.kind !== "compare" && node.kind !== "distance") return false;
  return node.left.type.kind === "pointer" && !isZero(node.left) && !isZero(node.right);
}

function isEquality(node: Comparison): boolean {
  return node.kind === "compare" && (node.operator === "==" || node.operator === "!=");
}

/** The parts of a formula that can only make it truer by being true, and all the others. */
function byPolarity(formulas: readonly Expression[]): { positive: Set<Node>; others: Set<Node> } {
  const [positive, others] = [new Set<Node>(), new Set<Node>()];
  const sort = (node: Expression, sign: boolean): void => {
    const seen = sign ? positive : others;
    if (seen.has(node)) return;
    seen.add(node);
    if (node.kind === "and" || node.kind === "or") for (const side of [node.left, node.right]) sort(side, sign);
    else if (node.kind === "unary" && node.operator === "!") sort(node.operand, !sign);
    else if (node.kind === "convert" || node.kind === "old" || node.kind === "at") sort(node.operand, sign);
    else if (node.kind === "forall" || node.kind === "exists") sort(node.body, sign);
    else if (node.kind === "apply") {
      sort(node.definition.body, sign);
      for (const part of nodesIn(node.operands)) others.add(part);
    } else if (node.kind === "conditional") {
      for (const side of [node.yes, node.no]) sort(side, sign);
      for (const part of nodesIn(node.condition)) others.add(part);
    } else for (const part of nodesIn(node)) if (part !== node) others.add(part);
  };
  for (const formula of formulas) sort(formula, true);
  return { positive, others };
}

/** The same for locations that are written alike. */
function spelling(locations: Locations): string {
  const words = nodesIn(locations).map((node) => [
    node.kind,
    "variable" in node && node.variable.name,
    "operator" in node && node.operator,
    node.kind === "constant" && node.value,
    node.kind === "member" && node.member.name,
  ]);
  return words.join(" ");
}

function formulasOf(
  functions: readonly CFunction[],
  ...kinds: ("requires" | "ensures" | "rely" | "guarantee")[]
): Expression[] {
  return functions.flatMap((each) => clausesOf(each, ...kinds)).map(({ formula }) => formula.expression);
}

/** Only a function alone assumes them. */
function invariantsOf({ subject, unit }: Builder): Expression[] {
  const clauses = subject ? [...unit.clauses("invariant"), ...unit.clauses("dataInvariant")] : [];
  return clauses.map(({ formula }) => formula.expression);
}

/** The formulas among these statements: those that are checked, and those that hold up or drop a run. */
function formulasAmong(nodes: readonly Node[]): { claims: Expression[]; filters: Expression[] } {
  const [claims, filters]: [Expression[], Expression[]] = [[], []];
  for (const node of nodes)
    if (node.kind === "assert") claims.push(node.formula.expression);
    else if (node.kind === "assume" || node.kind === "when" || node.kind === "unless")
      filters.push(node.formula.expression);
    else if (node.kind === "loop")
      for (const clause of node.clauses) if (clause.kind !== "terminates") claims.push(clause.formula.expression);
  return { claims, filters };
}

/** The locations of each `\valid`, `\separated` and `\only` whose truth in too little memory could give a proof. */
function tellingLocations(
  source: CFunction,
  invariants: Expression[],
  nodes: readonly Node[],
  origins: Origins,
): Locations[] {
  const functions = [...reachableFrom(source)];
  const { claims, filters } = formulasAmong(nodes);
  const callees = functions.filter((each) => each !== source);
  const bodyless = functions.filter(({ body }) => !body);
  const assumed = byPolarity([...formulasOf([source], "requires"), ...invariants]);
  const checked = byPolarity([
    ...claims,
    ...invariants,
    ...formulasOf(functions, "ensures", "guarantee"),
    ...formulasOf(callees, "requires", "rely"),
  ]);
  const filtering = new Set(
    nodesIn([filters, formulasOf([source], "rely"), formulasOf(bodyless, "ensures", "guarantee")]),
  );
  const promised = nodesIn([formulasOf(functions, "requires"), invariants]).flatMap((node) =>
    node.kind === "valid" ? node.locations.map(spelling) : [],
  );
  const isMoved = ({ place }: Locations): boolean => origins.at(place).includes("moved");
  const isBeyond = (locations: Locations): boolean => isMoved(locations) && !promised.includes(spelling(locations));
  const tells = (node: AboutMemory): boolean => {
    const isNegated = assumed.others.has(node) || checked.others.has(node);
    if (node.kind === "valid") return (isNegated || filtering.has(node)) && node.locations.some(isMoved);
    const matters = isNegated || filtering.has(node) || (node.kind === "separated" && checked.positive.has(node));
    return matters && node.locations.some(isBeyond);
  };
  return nodes
    .filter(isAboutMemory)
    .filter(tells)
    .flatMap(({ locations }) => locations);
}

/** The origins of two pointers that a caller could make equal or ordered by putting their memory side by side. */
function neighboursIn(node: Comparison, origins: Origins): Origin[] {
  const sides = [origins.of(node.left), origins.of(node.right)];
  const involved = new Set(sides.flat().filter(isOrigin));
  const isBetweenTwo = sides.every((side) => side.some(isOrigin)) && (involved.size > 1 || involved.has("memory"));
  return isBetweenTwo && (!isEquality(node) || sides.flat().includes("moved")) ? [...involved] : [];
}

export function surroundingsOf(builder: Builder, source: CFunction): Surroundings {
  const invariants = invariantsOf(builder);
  const nodes = nodesIn([invariants, [...reachableFrom(source)].map((each) => [each.body, each.clauses])]);
  const origins = new Origins(source, nodes);
  const exposed = [
    ...tellingLocations(source, invariants, nodes, origins).flatMap(({ place }) => origins.at(place)),
    ...nodes.filter(comparesPointers).flatMap((node) => neighboursIn(node, origins)),
  ];
  const stepped = origins.stepped(nodes);
  const linksRows = nodes
    .flatMap((node) => (node.kind === "valid" ? node.locations.map(({ place }) => origins.at(place)) : []))
    .some((sources) => sources.includes("memory") && sources.includes("moved"));
  return { stepped: new Set(stepped.filter(isOrigin)), exposed: new Set(exposed.filter(isOrigin)), linksRows };
}

const endTargets = new WeakMap<Builder, CType[]>();

function targetsAtEnds(builder: Builder): CType[] {
  const { subject, unit } = builder;
  const started = unit.program.functions.filter((each) => clausesOf(each, "thread", "setup").length > 0);
  const given = subject
    ? [formulasOf([subject], "requires", "rely"), invariantsOf(builder)]
    : [formulasOf(started, "requires"), unit.clauses("initially").map(({ formula }) => formula)];
  const isRanged = (node: Comparison): boolean =>
    !isEquality(node) || has([node.left, node.right], ({ kind }) => kind === "offset" || kind === "index");
  return nodesIn(given)
    .filter(comparesPointers)
    .filter(isRanged)
    .flatMap(({ left, right }) => [left, right].map((side) => pointee(withoutCasts(side).type)));
}

/** Whether what is assumed at the start compares pointers to this type in a way that an array's end could satisfy. */
export function mayPointPastEnd(builder: Builder, target: CType): boolean {
  const targets = endTargets.get(builder) ?? targetsAtEnds(builder);
  endTargets.set(builder, targets);
  return targets.some((each) => compatible(each, target));
}
