/** What might be true of a step that writes a variable. Each list of guesses goes from the strongest to the weakest. */
import type { MemoryObject } from "../../model/program";
import type { Shape } from "../../model/types";
import type { Snapshot } from "../snapshot";

export interface Vocabulary {
  /** The shared integers that could be an index. */
  readonly indices: readonly string[];
  /** The lengths of arrays and the function's moduli, as the user spells them. */
  readonly limits: readonly string[];
  /** The numbers that the function assigns, adds or subtracts. */
  readonly numbers: readonly string[];
  /** A name for a quantified variable. */
  readonly bound: string;
}

export interface Written {
  readonly name: string;
  /** Of an array: its lengths as the user spells them. */
  readonly lengths: readonly string[];
  readonly integer: boolean;
}

export function describe({ name, shape, span }: MemoryObject, snapshot: Snapshot): Written {
  const source = span && snapshot.text(span.file);
  const declarator =
    span && source ? (/^(\s*\[[^\]]*\])*/.exec(source.text.slice(source.range(span)[1]))?.[0] ?? "") : "";
  const spelt = [...declarator.matchAll(/\[\s*([^\]]*?)\s*\]/g)].map(([, length = ""]) => length);
  const lengths: string[] = [];
  let element: Shape = shape;
  for (; element.kind === "array"; element = element.element) {
    const length = spelt[lengths.length] ?? "";
    lengths.push(/^\w+$/.test(length) ? length : String(element.length));
  }
  return { name, lengths, integer: element.kind === "scalar" && element.type.kind === "int" };
}

function wholeRange(length: string): string {
  return `[0 .. ${/^[1-9]\d*$/.test(length) ? Number(length) - 1 : `${length} - 1`}]`;
}

export function wholeOf({ name, lengths }: Written): string {
  return name + lengths.map(wholeRange).join("");
}

/** Parts of an array that the step might keep to. */
export function partsOf({ name, lengths }: Written, { indices }: Vocabulary): string[] {
  return lengths.flatMap((_, chosen) =>
    [...indices, "\\me"].map(
      (index) => name + lengths.map((length, each) => (each === chosen ? `[${index}]` : wholeRange(length))).join(""),
    ),
  );
}

/** Guesses about the value at `place`, which is the variable or a part of it. */
export function valuesOf(written: Written, place: string, { limits, numbers, bound }: Vocabulary): string[] {
  if (!written.integer) return [];
  if (place.includes("..")) {
    const [length, ...more] = written.lengths;
    const cell = `${written.name}[${bound}]`;
    const each = (relation: string): string =>
      `(\\forall int ${bound}; 0 <= ${bound} < ${length} ==> ${cell} ${relation} \\old(${cell}))`;
    return more.length > 0 ? [] : [each(">="), each("<=")];
  }
  const old = `\\old(${place})`;
  const steps = [...new Set(["1", ...numbers])].filter((number) => number !== "0");
  return [
    ...numbers.map((number) => `${place} == ${number}`),
    ...steps.flatMap((step) => [`${place} == ${old} + ${step}`, `${place} == ${old} - ${step}`]),
    ...limits.map((limit) => `${place} == (${old} + 1) % ${limit}`),
    ...[">", "<", ">=", "<="].map((relation) => `${place} ${relation} ${old}`),
    ...limits.map((limit) => `0 <= ${place} < ${limit}`),
    `${place} >= 0`,
  ];
}
