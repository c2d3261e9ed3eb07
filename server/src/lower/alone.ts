/** A function that is checked on its own: from any state that its `requires` and the invariants allow. */
import type { CFunction } from "../c/syntax";
import { constant, old } from "../model/build";
import type { Expression, FunctionId, Region } from "../model/expression";
import type { Claim, ThreadDeclaration } from "../model/program";
import { INT, POINTER } from "../model/types";
import { at } from "../model/walk";
import { dataInvariantsOf } from "./abstraction";
import { type Area, renew, single } from "./arbitrary";
import { globalAreas, isGhost, makeWellFormed } from "./areas";
import { bindingsOf, chooseArguments, operandsFor, requirements } from "./arguments";
import { actionsOf, claimOf, type Parts, SEQUENTIAL_KINDS, wrapper } from "./assemble";
import type { Builder } from "./builder";
import { callById } from "./calls";
import { condition, ownNumber } from "./formulas";
import { Frame } from "./frame";
import { instance } from "./functions";
import { amend, hiddenCell, isConstant } from "./globals";
import { forgetLibrary, hasOpenState } from "./library-state";
import { linkPointers, pointIntoLinked } from "./links";
import { cellsIn, valueType } from "./shapes";
import { stepsOf } from "./steps";
import { clausesOf, has, reachableFrom } from "./survey";
import * as term from "./terms";
import { assumeRequirements, startsWithGhost, writeSetup } from "./threads";
import type { Unit } from "./unit";

function writableAreas(frame: Frame): Area[] {
  return globalAreas(frame, true).filter(({ type }) => !isConstant(type));
}

function forgetGlobals(frame: Frame): void {
  const { builder } = frame;
  for (const [variable, object] of builder.globals) {
    const { shape, initial = [] } = at(builder.objects, object);
    let element = shape;
    while (element.kind === "array") element = element.element;
    const isAtRest = element.kind === "record" && element.opaque && !hasOpenState(frame, element);
    if (isConstant(variable.type) || isAtRest) continue;
    amend(builder, object, { arbitrary: true, initial: undefined });
    const address = term.addressOf(object);
    makeWellFormed(frame, single(address, variable.type));
    // A mutex keeps the type that its initialiser gave it.
    for (const { offset, value } of initial)
      if (cellsIn(shape, offset, offset + 1, 1)[0]?.opaque !== undefined)
        frame.code.store(term.moved(address, offset), value);
  }
}

/** What the function never names may change too, and a callee's rely may forbid that. */
function otherMemory(frame: Frame, source: CFunction): Area[] {
  const callees = [...reachableFrom(source)].filter((callee) => callee !== source);
  if (!callees.some((callee) => has(clausesOf(callee, "rely"), ({ kind }) => kind === "only" || kind === "apply")))
    return [];
  const { int } = frame.unit.target;
  const object = frame.builder.addObject({
    name: "other memory",
    storage: "global",
    shape: frame.shape(int),
    shared: true,
  });
  return [single(term.addressOf(object), int)];
}

function changesOnlyVariables(rely: Expression): boolean {
  const isVariable = ({ address }: Region): boolean => term.rootOf(address).kind === "address";
  return stepsOf(rely)?.every(({ regions }) => regions?.every(isVariable)) ?? false;
}

/** Hands a value from `setup` to the threads. */
function keep(frame: Frame, value: Expression, name: string): Expression {
  if (value.kind === "constant" || value.kind === "address") return value;
  const cell = hiddenCell(frame.builder, {}, name, value.type);
  frame.code.store(cell, value);
  return term.read(cell, value.type);
}

function assumeAll({ code }: Frame, claims: readonly Claim[], unit: Unit): void {
  for (const { property, formula } of claims) {
    code.span = at(unit.properties, property).span;
    code.assume(formula);
  }
}

function checkAll({ code, builder, unit }: Frame, claims: readonly Claim[]): void {
  for (const { property, formula } of claims) {
    builder.goals.add(property);
    code.span = at(unit.properties, property).span;
    code.emit({ kind: "check", property, condition: formula, fatal: false });
  }
}

function fetched({ code }: Frame, kept: Expression): Expression {
  return kept.kind === "read" ? code.load(kept.address, kept.type) : kept;
}

function freeThread(name: string, source: CFunction, id: FunctionId): ThreadDeclaration {
  return { name, span: source.span, function: id, count: 1, daemon: false, schedule: { kind: "free" } };
}

/** `keepsInvariants`: no thread exists, so it is up to the functions to keep each `invariant`. */
export function aloneProgram(builder: Builder, source: CFunction, keepsInvariants: boolean): Parts {
  const { unit } = builder;
  const relies = clausesOf(source, "rely");
  builder.announce("alone");
  for (const feature of relies.length > 0 ? ["other threads", "spurious wake-ups"] : []) builder.announce(feature);
  const id = instance(builder, source, "subject");
  builder.drain();
  const invariants = unit.clauses("invariant").map(({ formula }) => claimOf(builder, "invariant", formula));
  const data = dataInvariantsOf(unit, source).map((formula) => claimOf(builder, "invariant", formula));
  const actions = actionsOf(builder);
  const relyFormulas = (values: readonly Expression[]): Expression[] => {
    const context = { builder, frame: new Frame(builder, false), parameters: bindingsOf(source, values) };
    return relies.map(({ formula }) => condition(context, formula.expression));
  };
  // This makes the globals and the functions that only these clauses name, so that the start covers them too.
  const dummies = source.parameters.map(({ type }) => term.zero(valueType(type)));
  relyFormulas(dummies);
  requirements(new Frame(builder, false), source, bindingsOf(source, dummies));
  builder.drain();
  for (const { formula } of relies)
    builder.assumptions.add(`other threads keep the rely of ${source.name}: ${formula.text}`);

  let values: Expression[] = [];
  let areas: Area[] = [];
  const hasPast = builder.uses("history");
  const interfered = builder.uses("interference");
  const hasEnvironment = relies.length > 0 || hasPast || interfered;
  const setup = wrapper(builder, "setup", source.span, (frame) => {
    if (builder.uses("own number")) {
      const count = clausesOf(source, "thread")[0]?.count;
      frame.code.store(ownNumber(builder), frame.code.below(typeof count === "number" ? count : 2 ** 31));
    }
    const chosen = chooseArguments(frame, source);
    forgetGlobals(frame);
    forgetLibrary(frame);
    const globals = writableAreas(frame);
    const start = [...globals, ...chosen.areas];
    const linked = builder.uses("pointers in memory") ? linkPointers(frame, source, start) : [];
    for (const pointer of chosen.pointers) pointIntoLinked(frame, pointer, linked);
    const all = [...start, ...linked];
    values = chosen.values.map((value, index) => keep(frame, value, at(source.parameters, index).name));
    if (hasEnvironment)
      areas = [
        ...(interfered ? globals : all),
        ...(relies.length > 0 || interfered ? otherMemory(frame, source) : []),
      ].map((area) => ({
        ...area,
        address: keep(frame, area.address, "memory"),
        count: keep(frame, area.count, "length"),
      }));
    assumeAll(frame, invariants, unit);
  });

  // With history, the environment first makes any past that the invariants allow.
  const begun = hasPast ? hiddenCell(builder, "begun", "the call has begun") : undefined;
  const subject = wrapper(builder, source.name, source.span, (frame) => {
    const { code } = frame;
    const operands = values.map((value) => fetched(frame, value));
    if (hasEnvironment) code.emit({ kind: "atomicBegin" });
    else if (startsWithGhost(builder, id)) code.emit({ kind: "yield" });
    if (begun) code.store(begun, constant(1));
    assumeAll(frame, data, unit);
    assumeRequirements(frame, source, operands);
    if (hasEnvironment) code.emit({ kind: "atomicEnd" });
    callById(frame, id, operandsFor(frame, source, operands), false);
    if (!source.static) checkAll(frame, data);
  });
  const threads = [freeThread(source.name, source, subject)];
  const kept = data.map(({ formula }) => term.or(term.not(old(formula)), formula));
  const whileRunning = relies.length > 0 || interfered ? [...relyFormulas(values), ...kept] : [term.or()];
  const environment = [
    ...(begun ? whileRunning.map((formula) => term.or(term.not(term.read(begun, INT)), formula)) : whileRunning),
    ...invariants.map(({ formula }) => formula),
  ];
  if (hasEnvironment) {
    const others = wrapper(builder, "other threads", relies[0]?.span ?? source.span, (frame) => {
      const { code } = frame;
      const head = code.here();
      code.atomically(() => {
        if (begun && relies.length === 0) code.emit({ kind: "await", condition: term.not(code.load(begun, INT)) });
        const own = areas.map((area) => ({
          ...area,
          address: term.convert(fetched(frame, area.address), POINTER),
          count: fetched(frame, area.count),
        }));
        for (const area of own)
          renew(
            frame,
            area,
            own.filter(({ address }) => !isGhost(builder, address)),
          );
      });
      code.jump(head);
    });
    threads.push({ ...freeThread("other threads", source, others), daemon: true, environment: true });
  }
  const reachesFar = (relies.length > 0 || interfered) && !changesOnlyVariables(term.and(...relyFormulas(values)));
  if (reachesFar && builder.objects.some(({ lent }) => lent))
    builder.assumptions.add(`other threads free none of the memory that ${source.name} is given`);
  for (const kind of SEQUENTIAL_KINDS) builder.goals.add(unit.builtin[kind]);
  return {
    subject: source.name,
    ...(reachesFar && { ifPublished: `other threads leave alone the memory that ${source.name} makes and shares` }),
    setup,
    threads,
    actions,
    invariants: keepsInvariants ? invariants : [],
    environment: hasEnvironment ? environment : [],
    restsOn: [...invariants, ...data].map(({ property }) => property),
  };
}

/** The state before any call, in which the data invariants must hold, and with no threads each `invariant` too. */
export function initialProgram(builder: Builder, withInvariants: boolean): Parts {
  const { unit } = builder;
  const data = dataInvariantsOf(unit).map((formula) => claimOf(builder, "invariant", formula));
  if (data.length > 0) builder.assumptions.add("only the non-static functions change what the data invariants name");
  const own = withInvariants
    ? unit.clauses("invariant").map(({ formula }) => claimOf(builder, "invariant", formula))
    : [];
  return { setup: wrapper(builder, "setup", undefined, writeSetup), threads: [], invariants: [...own, ...data] };
}
