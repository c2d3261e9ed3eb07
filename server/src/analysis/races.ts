import type { FlatProgram } from "../model/program";
import { at } from "../model/walk";
import { type Footprint, footprintKey, intersect } from "./footprints";
import { flowGraph, reach } from "./graph";
import { loopsOf } from "./loops";
import type { Site, Sites } from "./sites";
import { atomicDepths } from "./steps";

/** Accesses that race alike. */
interface Group {
  readonly footprint: Footprint;
  readonly routine: number;
  readonly writes: boolean;
  readonly atomic: boolean;
  readonly sites: Site[];
}

/** For each routine, whether two threads may run it. */
export function runsMany(flat: FlatProgram): boolean[] {
  const starts = flat.routines.map((_, id): number => (id === flat.setup ? 1 : 0));
  const add = (id: number, count: number): number => (starts[id] = at(starts, id) + count);
  for (const { function: id, count } of flat.threads) add(id, count === "any" ? 2 : count);
  const children = flat.routines.map(({ code }) => {
    const loops = code.some((node) => node.kind === "spawn") ? loopsOf(code) : [];
    return code.flatMap((node, index) => {
      if (node.kind !== "spawn") return [];
      add(node.function, loops.some(({ body }) => body.has(index)) ? 2 : 1);
      return [node.function];
    });
  });
  const many = reach(
    children,
    [...starts.keys()].filter((id) => at(starts, id) > 1),
  );
  return starts.map((_, id) => many.has(id));
}

/** The instructions of a routine that may run while another thread exists. */
function inCompany(flat: FlatProgram, id: number, many: boolean): (index: number) => boolean {
  const spawns = (routine: number): number[] =>
    at(flat.routines, routine).code.flatMap((node, index) => (node.kind === "spawn" ? [index] : []));
  const declared = flat.threads.filter((thread) => !thread.environment);
  if (many) return () => true;
  if (id === flat.setup || flat.threads.some((thread) => thread.environment && thread.function === id))
    return () => false;
  if (declared.length > 1 || declared[0]?.function !== id || spawns(flat.setup).length > 0) return () => true;
  const afterSpawn = reach(flowGraph(at(flat.routines, id).code), spawns(id));
  return (index) => afterSpawn.has(index);
}

function mayRaceOn(flat: FlatProgram, { object, low, high, size }: Footprint): boolean {
  const { shared, hidden, ghost, racy = [], shape, storage } = at(flat.objects, object);
  const end = storage === "heap" ? high + size : Math.min(high + size, shape.size);
  return shared === true && !hidden && !ghost && !racy.some(([from, to]) => from <= Math.max(low, 0) && end <= to);
}

/** The accesses that may be part of a data race. */
export function raceCandidates(flat: FlatProgram, sites: Sites): Set<Site> {
  const many = runsMany(flat);
  const groups = flat.objects.map(() => new Map<string, Group>());
  flat.routines.forEach(({ code }, routine) => {
    const depths = atomicDepths(code);
    const accompanied = inCompany(flat, routine, at(many, routine));
    for (const site of at(sites, routine).flat()) {
      if (at(code, site.index).ghost || !accompanied(site.index)) continue;
      const atomic = site.atomic || (depths?.[site.index] ?? 0) > 0;
      for (const footprint of site.footprints.filter((print) => mayRaceOn(flat, print))) {
        const key = `${footprintKey(footprint)} ${routine} ${site.writes} ${atomic}`;
        const known = at(groups, footprint.object);
        const group = known.get(key) ?? { footprint, routine, writes: site.writes, atomic, sites: [] };
        known.set(key, group);
        group.sites.push(site);
      }
    }
  });
  const conflict = (left: Group, right: Group): boolean =>
    (left.writes || right.writes) &&
    !(left.atomic && right.atomic) &&
    (left.routine !== right.routine || at(many, left.routine)) &&
    intersect(left.footprint, right.footprint);
  return new Set(
    groups.flatMap((known) => {
      const all = [...known.values()];
      return all.filter((group) => all.some((other) => conflict(group, other))).flatMap((group) => group.sites);
    }),
  );
}
