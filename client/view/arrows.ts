import type { Flow } from "../../server/src/report/steps";
import { shape } from "./dom";

const TRACK_WIDTH = 6;
const CORNER = 6;
const HALF_LINE = 9;

/** Flows that overlap get tracks of their own, the shorter ones nearer to the lanes. */
export function tracksOf(flows: readonly Flow[]): Map<Flow, number> {
  const tracks = new Map<Flow, number>();
  for (const flow of flows.toSorted((left, right) => left.to - left.from - (right.to - right.from))) {
    const taken = [...tracks]
      .filter(([other]) => other.from <= flow.to && flow.from <= other.to)
      .map(([, track]) => track);
    tracks.set(flow, Math.max(-1, ...taken) + 1);
  }
  return tracks;
}

export function gutterWidth(tracks: ReadonlyMap<Flow, number>): number {
  return tracks.size === 0 ? 0 : 16 + TRACK_WIDTH * (Math.max(...tracks.values()) + 1);
}

/** An arrow from the write's card, round through the gutter, to the read's. `left` is where the gutter ends. */
export function arrow(from: HTMLElement, to: HTMLElement, track: number, origin: DOMRect, left: number): SVGElement {
  const anchor = (card: HTMLElement): [number, number] => {
    const top = (card.querySelector(".source") ?? card).getBoundingClientRect().top;
    return [card.getBoundingClientRect().left - origin.left, top - origin.top + HALF_LINE];
  };
  const [fromX, fromY] = anchor(from);
  const [toX, toY] = anchor(to);
  const x = left - 16 - track * TRACK_WIDTH;
  const route = `M${fromX} ${fromY}H${x + CORNER}q-${CORNER} 0 -${CORNER} ${CORNER}V${toY - CORNER}q0 ${CORNER} ${CORNER} ${CORNER}H${toX - 6}`;
  const group = shape("g", { class: "arrow" });
  group.append(
    shape("path", { class: "route", d: route }),
    shape("circle", { cx: fromX, cy: fromY, r: 3 }),
    shape("path", { d: `M${toX} ${toY}l-8 -4v8z` }),
  );
  return group;
}
