import type { Expression } from "../../model/expression";
import { at } from "../../model/walk";
import type { Code } from "./code";
import { LIVE } from "./layout";
import { formatOf } from "./memory";
import { word } from "./pool";
import type { Run } from "./run";
import type { Survey } from "./survey";
import { narrow, type Wide } from "./wide";

/** Gives the number of the memory before `setup`, and has `run` fill the objects of each thread that it starts. */
export function initialise({ flat, objects }: Survey, run: Run, code: Code, threads: number): number {
  const { layout, memory } = run;
  const { store } = layout;
  const compiled = new Map<Expression, () => Wide>();
  const evaluate = (value: Expression): Wide => {
    if (value.kind === "constant") return narrow(value.value);
    if (value.kind === "float") return value.value;
    const evaluator = compiled.get(value) ?? code.value(value);
    compiled.set(value, evaluator);
    return evaluator();
  };
  const fill = (id: number, thread: number): void => {
    const instance = layout.instanceOf(id, thread);
    if (instance.object.arbitrary) memory.reset(instance, LIVE, true);
    const first = store.changeCount;
    for (const { offset, value } of instance.object.initial ?? [])
      memory.put(instance.position + offset, formatOf(value.type, flat.pointerSize), evaluate(value));
    for (const index of store.changes.slice(first, store.changeCount))
      store.setQuietly(index, word(store.words, index));
  };
  const filled = (storage: string): number[] =>
    [...objects].filter((id) => {
      const object = at(flat.objects, id);
      return object.storage === storage && (object.arbitrary || object.initial?.length);
    });
  const ofThreads = filled("thread");
  run.initialise = (thread) => ofThreads.forEach((id) => fill(id, thread));
  for (const id of filled("global")) fill(id, 0);
  for (let thread = 0; thread < threads; thread++) run.initialise(thread);
  const id = store.identify();
  store.rollBack();
  return id;
}
