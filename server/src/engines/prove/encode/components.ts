import { liveLocals } from "../../../analysis/liveness";
import type { Routine, ThreadDeclaration } from "../../../model/program";
import { Unsupported } from "../../../model/unsupported";
import { at, expressionsOf, visit } from "../../../model/walk";
import { add, number } from "../logic/arithmetic";

import { type Term, twin, variable } from "../logic/term";
import { allowedSteps } from "./allowed-steps";
import { writtenBy } from "./census";
import { type Block, type Component, emptyBlock } from "./component";
import { CutPoints } from "./cut-points";
import { valueIn } from "./evaluate";
import { anyThread, BlockBuilder } from "./execute";

import { variablesOf } from "./memory";
import { Store } from "./state";
import { anyValue } from "./values";
import type { Frame, World } from "./world";

const MOST_BLOCKS = 600;

function frameFor(world: World, routine: Routine, declaration?: ThreadDeclaration): Frame {
  const locals = routine.locals.map(({ type, name }) => anyValue(type, name));
  const snapshots = new Map();
  const { threads, routines, setup } = world.program;
  if (!declaration)
    return { locals, snapshots, me: number(0), self: routine === routines[setup] ? number(0) : anyThread() };
  const { count } = declaration;
  const most = count === "any" ? (1n << 30n) - 1n : BigInt(count - 1);
  const me = count === 1 ? number(0) : variable("Int", { name: "\\me", low: 0n, high: most });
  const earlier = threads
    .slice(0, threads.indexOf(declaration))
    .reduce((sum, each) => sum + (each.count === "any" ? Infinity : each.count), 1);
  return { locals, snapshots, me, self: Number.isFinite(earlier) ? add(me, BigInt(earlier)) : anyThread() };
}

/** A store in which all that the routine may write, of what threads share, has a new value. */
export function havocked(world: World, routine: Routine, store = new Store()): Store {
  for (const object of new Set(routine.code.flatMap(writtenBy))) {
    const tracked = world.memory.tracked(object);
    if (tracked.personal) continue;
    const fixed = routine.code.some(
      (node) => ["create", "dispose", "allocate", "free"].includes(node.kind) && writtenBy(node).includes(object),
    )
      ? []
      : [tracked.size, tracked.alive];
    for (const held of variablesOf(tracked)) if (!fixed.includes(held)) store.set(held, twin(held));
  }
  world.memory.disturb(store);
  return store;
}

/** The surroundings of a function that is checked alone: the steps that the program's formulas describe. */
function environmentBlock(world: World, routine: Routine): Block {
  const block = emptyBlock(0);
  for (const { guard, after } of allowedSteps(world, undefined, world.program.environment, havocked(world, routine))) {
    block.steps.push({ reached: guard, state: after, guard, before: new Store(), after, clauses: new Map() });
    block.exits.push({ to: 0, guard, store: after, events: new Map() });
  }
  return block;
}

/** A thread that does nothing, and so sees every state. */
export function onlooker(index: number): Component {
  const position = variable("Int");
  return {
    index,
    routine: { name: "onlooker", parameters: 0, locals: [], code: [] },
    instances: 1,
    frame: { locals: [], snapshots: new Map(), me: number(0), self: number(0) },
    position,
    variables: [position],
    blocks: new Map(),
    merged: false,
    splitsMoves: false,
    live: () => new Set(),
  };
}

export function buildComponent(
  world: World,
  index: number,
  routineIndex: number,
  declaration: ThreadDeclaration | undefined,
  merged: boolean,
): Component {
  const { program } = world;
  const routine = at(program.routines, routineIndex);
  const frame = frameFor(world, routine, declaration);
  const isSetup = routineIndex === program.setup;
  const blocks = new Map<number, Block>();
  let splitsMoves = false;
  if (declaration?.environment) blocks.set(0, environmentBlock(world, routine));
  else {
    // A label must know which variables to copy before it is executed.
    for (const formula of routine.code.flatMap((node) => [
      ...expressionsOf(node),
      ...(node.clauses ?? []).map((clause) => clause.formula),
    ]))
      visit(formula, (part) => part.kind === "at" && valueIn(part, { world, frame, state: new Store() }));
    const points = new CutPoints(routine, program);
    splitsMoves = points.splitsMoves && !isSetup;
    const locations = new Set([0]);
    for (const location of locations) {
      if (blocks.size > MOST_BLOCKS) throw new Unsupported(`${routine.name} has too many steps for a proof`);
      const block = new BlockBuilder({ world, routine, frame, points, merged, isSetup }, location).build();
      blocks.set(location, block);
      for (const { to } of block.exits) if (to >= 0) locations.add(to);
    }
  }
  const lives = liveLocals(routine);
  const localsAt = (location: number): Term[] =>
    (declaration?.environment ? [] : (lives[location] ?? [])).map((local) => at(frame.locals, local));
  const identity = [frame.me, frame.self].filter(({ operator }) => operator === "variable");
  const lasting = [
    ...identity,
    ...world.personal,
    ...[...frame.snapshots.values()].flatMap((copies) => [...copies.values()]),
  ];
  const position = variable("Int");
  const count = declaration?.count ?? world.census.instances[routineIndex];
  return {
    index,
    routine,
    declaration,
    instances: count === "any" || count === undefined ? Infinity : count,
    frame,
    position,
    variables: [position, ...lasting, ...new Set([...blocks.keys()].flatMap(localsAt))],
    blocks,
    merged,
    splitsMoves,
    live: (location) => new Set([...lasting, ...localsAt(location)]),
  };
}
