import type { Choice, GivenCell, Witness, WitnessEvent } from "../../model/finding";
import { SYNTHETIC } from "../../model/instruction";
import type { Type } from "../../model/types";
import { at } from "../../model/walk";
import type { Encoding } from "./encoding";
import type { Event, Failure, Step } from "./events";
import type { Cell } from "./layout";
import { decodeList } from "./lists";
import type { Solution } from "./query";

function choiceOf(bits: bigint, type: Type): Choice {
  if (type.kind === "list") return decodeList(bits);
  if (type.kind !== "float") return bits;
  const view = new DataView(new ArrayBuffer(8));
  view.setBigUint64(0, bits);
  return type.bits === 32 ? view.getFloat32(4) : view.getFloat64(0);
}

export function compareEvents(solution: Solution, left: Event, right: Event): number {
  const time = Number(solution.value(left.clock) - solution.value(right.clock));
  if (time !== 0 || left.strand.rank === right.strand.rank) return time || left.index - right.index;
  return left.strand.rank < right.strand.rank ? -1 : 1;
}

/** The run of a solution, up to the end of the move in which the failure happens. */
export function witnessOf(encoding: Encoding, solution: Solution, failure: Failure): Witness {
  const { events, depth, arbitrary } = encoding;
  const moveOf = ({ strand, move }: Event): string => `${strand.rank} ${solution.value(move)}`;
  const undone = new Set(events.stops.filter((stop) => stop.undone && solution.holds(stop.when)).map(moveOf));
  // A race is there when both threads are about to access.
  const included = failure.property !== encoding.flat.builtin["data-race"];
  const isPart = (event: Event): boolean =>
    moveOf(event) === moveOf(failure)
      ? included
      : !undone.has(moveOf(event)) && compareEvents(solution, event, failure) < 0;
  const happened = <Kind extends Event>(all: readonly Kind[]): Kind[] =>
    all
      .filter((event) => solution.holds(event.when) && isPart(event))
      .sort((left, right) => compareEvents(solution, left, right));

  // In the formula other threads go on after the program's end, which stands for its coming later.
  const halts = ({ node }: Step): boolean => node.kind === "halt" && node.scope !== "abort";
  const run = happened(events.steps);
  const ends = ["finally", "deadlock"].includes(at(encoding.flat.properties, failure.property).kind);
  const steps = [...run.filter((step) => !halts(step)), ...(ends ? run.filter(halts) : [])];
  const told = steps.map(({ strand, node, value }): WitnessEvent => ({
    thread: strand.actor?.id ?? 0,
    instruction: node.id,
    calls: node.calls,
    value: value && choiceOf(solution.value(value.term), value.type),
  }));
  const hints = failure.hints.map((term): WitnessEvent => ({
    thread: 0,
    instruction: SYNTHETIC,
    value: solution.value(term),
  }));

  const fresh = new Map<Cell, boolean>();
  const cells: GivenCell[] = [];
  for (const { cell, by, value } of happened(events.sightings.filter((sighting) => arbitrary.has(sighting.cell)))) {
    const { place } = cell;
    const isFresh = fresh.get(cell) ?? place?.instance.zeroed === false;
    fresh.set(cell, by === "scramble");
    // A load that slicing dropped may come first in the replay, so the values of loads are listed too.
    if ((by === "formula" || by === "load") && place && isFresh)
      cells.push({
        object: place.instance.object,
        offset: place.offset,
        type: place.type,
        value: choiceOf(solution.value(value), place.type),
      });
  }
  return { copies: depth.copies, events: [...hints, ...told], cells };
}
