import type { FlatProgram } from "../model/program";
import { at } from "../model/walk";
import { Company } from "./company";
import { exclusiveLocks } from "./exclusion";
import { type Footprint, footprintKey, intersect } from "./footprints";
import type { HeldLock } from "./locksets";
import type { PointerFlow } from "./pointer-flow";
import type { Site, Sites } from "./sites";
import { atomicDepths } from "./steps";

/** Accesses that race alike. */
interface Group {
  readonly footprint: Footprint;
  readonly routine: number;
  readonly writes: boolean;
  readonly atomic: boolean;
  readonly locks: readonly HeldLock[];
  readonly sites: Site[];
}

function mayRaceOn(flat: FlatProgram, { object, low, high, size }: Footprint): boolean {
  const { shared, hidden, ghost, racy = [], shape, storage } = at(flat.objects, object);
  const end = storage === "heap" ? high + size : Math.min(high + size, shape.size);
  return shared === true && !hidden && !ghost && !racy.some(([from, to]) => from <= Math.max(low, 0) && end <= to);
}

function keepApart(left: HeldLock, right: HeldLock): boolean {
  return left.object === right.object && left.offset === right.offset && !(left.shared && right.shared);
}

/** The accesses that may be part of a data race. */
export function raceCandidates(flat: FlatProgram, flow: PointerFlow, sites: Sites): Set<Site> {
  const company = new Company(flat);
  const held = exclusiveLocks(flat, flow, sites, company);
  const groups = flat.objects.map(() => new Map<string, Group>());
  flat.routines.forEach(({ code }, routine) => {
    const depths = atomicDepths(code);
    const users = flat.threads.filter((thread) => thread.function === routine);
    if (users.length > 0 && users.every(({ environment }) => environment)) return;
    for (const site of at(sites, routine).flat()) {
      if (at(code, site.index).ghost || !company.isAccompanied(routine, site.index)) continue;
      const locks = at(at(held, routine), site.index);
      const atomic = site.atomic || (depths?.[site.index] ?? 0) > 0;
      for (const footprint of site.footprints.filter((print) => mayRaceOn(flat, print))) {
        const key = `${footprintKey(footprint)} ${routine} ${site.writes} ${atomic} ${JSON.stringify(locks)}`;
        const known = at(groups, footprint.object);
        const group = known.get(key) ?? { footprint, routine, writes: site.writes, atomic, locks, sites: [] };
        known.set(key, group);
        group.sites.push(site);
      }
    }
  });
  const conflict = (left: Group, right: Group): boolean =>
    (left.writes || right.writes) &&
    !(left.atomic && right.atomic) &&
    (left.routine !== right.routine || company.runsMany(left.routine)) &&
    !left.locks.some((lock) => right.locks.some((other) => keepApart(lock, other))) &&
    intersect(left.footprint, right.footprint);
  return new Set(
    groups.flatMap((known) => {
      const all = [...known.values()];
      return all.filter((group) => all.some((other) => conflict(group, other))).flatMap((group) => group.sites);
    }),
  );
}
