import type { FlatProgram } from "../model/program";
import { at } from "../model/walk";
import type { Company } from "./company";
import { footprints, intersect } from "./footprints";
import type { Code } from "./graph";
import { type HeldLock, heldLocks } from "./locksets";
import type { PointerFlow } from "./pointer-flow";
import type { Site, Sites } from "./sites";

/** The bytes at the start of a lock that say who holds it: an owner and, in a read-write lock, a count of readers. */
const LOCK_WORD = 8;

/** Whether a write is the library's own taking, giving back or destroying of a lock. Initialising one is not. */
function keepsProtocol(code: Code, index: number): boolean {
  const node = at(code, index);
  if (node.kind !== "store" || node.span) return false;
  if (node.value.kind !== "constant" || node.value.value !== 0n) return true;
  for (let next = index + 1; ; next++) {
    const following = at(code, next);
    if (following.kind === "lock") return following.event === "release";
    if (following.kind === "jump" && following.to > next) next = following.to - 1;
    else if (!["load", "store", "assign"].includes(following.kind)) return false;
  }
}

/**
 * For each routine and instruction, the locks that surely keep other holders out. A lock does not if it has several
 * instances, if a thread may release it without holding it, or if it may be overwritten while threads run.
 */
export function exclusiveLocks(
  flat: FlatProgram,
  flow: PointerFlow,
  sites: Sites,
  company: Company,
): (readonly HeldLock[])[][] {
  const held = flat.routines.map((_, routine) => heldLocks(flat, flow, routine));
  const writes = flat.objects.map((): Site[] => []);
  for (const site of sites.flat(2))
    if (site.writes && company.isAccompanied(site.routine, site.index))
      for (const { object } of site.footprints) at(writes, object).push(site);
  const releases = flat.routines.flatMap(({ code }, routine) =>
    code.flatMap((node, index) => {
      if (node.kind !== "lock" || node.event !== "release") return [];
      const places = flow.places(node.lock, routine);
      const owned = ({ object, offset }: HeldLock): boolean =>
        places.length === 1 && places[0]?.object === object && places[0].offset === offset && places[0].stride === 0;
      return at(at(held, routine), index).some(owned) ? [] : footprints(places, 1);
    }),
  );
  const verdicts = new Map<string, boolean>();
  const excludes = ({ object, offset }: HeldLock): boolean => {
    const word = at(footprints([{ object, offset, stride: 0 }], LOCK_WORD), 0);
    const breaks = (site: Site): boolean =>
      site.footprints.some((print) => intersect(print, word)) &&
      !keepsProtocol(at(flat.routines, site.routine).code, site.index);
    const key = `${object} ${offset}`;
    const verdict =
      verdicts.get(key) ??
      (company.isSingle(object) &&
        !releases.some((print) => intersect(print, word)) &&
        !at(writes, object).some(breaks));
    verdicts.set(key, verdict);
    return verdict;
  };
  return held.map((locks) => locks.map((here) => (here.length === 0 ? here : here.filter(excludes))));
}
