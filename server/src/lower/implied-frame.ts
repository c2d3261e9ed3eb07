/** What a function that has no `assigns` clause is taken to write. */
import { sizeOf } from "../c/ctypes";
import type { Expression as CExpression, CFunction, Variable } from "../c/syntax";
import type { Expression, Region } from "../model/expression";
import { keyOf } from "../model/key";
import { isBytes, wholeRegion } from "./arbitrary";
import type { Contract } from "./contracts";
import { globalsWrittenBy } from "./effects";
import { regionsOf } from "./formulas";
import { globalObject, isConstant } from "./globals";
import { Origins } from "./origins";
import { isWritable } from "./outside";
import { frozen } from "./regions";
import { pointee } from "./shapes";
import { clausesOf, conjunctsOf, has, type Node, nodesIn, variablesIn } from "./survey";
import * as term from "./terms";

export interface ImpliedFrame {
  readonly regions: readonly Region[];
  /** From each of these to the end of its object. */
  readonly rows: readonly Expression[];
  /** The contract tells the new value of memory that neither covers. */
  readonly isIncomplete: boolean;
}

/** The parts of the contract that tell what changes. One about the result alone may only ask. */
function effectsOf(source: CFunction): CExpression[] {
  const ensured = clausesOf(source, "ensures")
    .flatMap((clause) => conjunctsOf(clause.formula.expression))
    .filter((part) => has(part, ({ kind }) => kind === "old") || !has(part, ({ kind }) => kind === "result"));
  return [...ensured, ...clausesOf(source, "guarantee").map(({ formula }) => formula.expression)];
}

/** The nodes that speak of the values after the call. */
function afterwards(nodes: readonly Node[]): Node[] {
  const others = new Set(nodesIn(nodes.filter(({ kind }) => ["old", "valid", "separated", "only"].includes(kind))));
  return nodes.filter((node) => !others.has(node));
}

/** The globals of which `ensures` or `guarantee` tells the new value, and what the pointers point to. */
export function impliedFrame({ frame, source, parameters }: Contract): ImpliedFrame {
  const { builder } = frame;
  const whole = (variable: Variable): Region =>
    wholeRegion(term.addressOf(globalObject(builder, variable)), variable.type);
  if (source.body) return { regions: [...(globalsWrittenBy(source) ?? [])].map(whole), rows: [], isIncomplete: false };
  const effects = effectsOf(source);
  const named = variablesIn(effects);
  const globals = [...named].filter(({ storage, type }) => storage !== "automatic" && !isConstant(type));
  const regions = globals.map(whole);
  const rows: Expression[] = [];
  if (clausesOf(source, "acquires", "releases").length > 0) return { regions, rows, isIncomplete: false };
  const nodes = nodesIn(effects);
  const origins = new Origins(source, nodes);
  const later = afterwards(nodes);
  const stepped = origins.stepped(later);
  const declared = clausesOf(source, "requires")
    .flatMap((clause) => conjunctsOf(clause.formula.expression))
    .flatMap((part) => (part.kind === "valid" ? regionsOf({ builder, frame, parameters }, part.locations) : []));
  const names = globals.map(({ name }) => name);
  for (const [variable, binding] of parameters) {
    const { name, type, declaredArray } = variable;
    if (binding.kind !== "value" || !isWritable(frame, type)) continue;
    const own = declared.filter((region) => keyOf(term.rootOf(region.address)) === keyOf(term.rootOf(binding.value)));
    const hasRange = own.some(({ indices }) => indices.length > 0);
    const array = declaredArray && sizeOf(declaredArray) ? declaredArray : undefined;
    const isBuffer = isBytes(pointee(type)) && own.length === 0 && !named.has(variable);
    const isOpen = !hasRange && !array && (declaredArray !== undefined || isBuffer || stepped.includes(variable));
    if (isOpen) rows.push(binding.value);
    else if (own.length > 0 && (hasRange || !array)) regions.push(...own.map((region) => frozen(frame, region)));
    else regions.push(wholeRegion(binding.value, array ?? pointee(type)));
    names.push(isOpen || hasRange || array ? `${name}[..]` : `*${name || "its pointer"}`);
  }
  if (!source.system)
    builder.assumptions.add(
      `${source.name}, which has no assigns clause, writes ${names.length > 0 ? `only ${names.join(", ")}` : "nothing"}`,
    );
  const isIncomplete = later.some((node) => node.kind === "load" && origins.at(node.place).includes("memory"));
  return { regions, rows, isIncomplete };
}
