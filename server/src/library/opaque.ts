import type { CType } from "../c/ctypes";

const MUTEX = ["owner", "kind", "depth"];
const CONDITION = ["waiters", "wakeups", "destroyed"];

/** The `int` cells that the library keeps at the start of each type, whichever header declared it. */
const CELLS: ReadonlyMap<string, readonly string[]> = new Map([
  ["pthread_mutex_t", MUTEX],
  ["mtx_t", MUTEX],
  ["pthread_cond_t", CONDITION],
  ["cnd_t", CONDITION],
  ["pthread_rwlock_t", ["writer", "readers"]],
  ["pthread_barrier_t", ["count", "arrived", "leaving"]],
  ["sem_t", ["value"]],
  ["pthread_attr_t", ["detached"]],
  ["pthread_mutexattr_t", ["kind"]],
]);

/** The names of the cells of a type that only the library looks into. */
export function opaqueCells(type: CType, intSize: number): readonly string[] | undefined {
  if (type.kind !== "record") return undefined;
  const cells = type.aliases?.map((alias) => CELLS.get(alias)).find((found) => found !== undefined);
  const layout = type.record.layout;
  // A program may have a type of its own by one of these names; a system header's members are reserved names.
  const reserved = layout?.members.every((member) => member.name.startsWith("_") || member.name === "");
  return cells && layout && reserved && layout.size >= cells.length * intSize ? cells : undefined;
}
