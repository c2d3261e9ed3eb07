import { local } from "../model/build";
import type { Expression } from "../model/expression";
import { type Instruction, type Local, SYNTHETIC } from "../model/instruction";
import { keyOf } from "../model/key";
import type { Monitor, Routine } from "../model/program";
import type { Type } from "../model/types";
import { mapTargets } from "../model/walk";

export type MonitorTerm = Extract<Expression, { kind: "monitor" }>;

/** The monitors of one program, each made once. */
export class MonitorTable {
  readonly monitors: Monitor[] = [];
  private readonly known = new Map<string, MonitorTerm>();
  private readonly rigids: { readonly term: MonitorTerm; readonly values?: readonly bigint[] }[] = [];

  /** `define` gets the monitor itself. All that it reads must have been made before. */
  monitor(key: unknown, name: string, type: Type, define: (self: MonitorTerm) => Partial<Monitor>): MonitorTerm {
    const text = keyOf(key);
    let term = this.known.get(text);
    if (!term) {
      term = { kind: "monitor", type, index: this.monitors.length };
      this.known.set(text, term);
      this.monitors.push({ name, type, ...define(term) });
    }
    return term;
  }

  /** An arbitrary constant, chosen before the run. What holds for it holds for every value. */
  rigid(key: unknown, name: string, type: Type, values?: readonly bigint[]): MonitorTerm {
    return this.monitor(["rigid", key, type, values], name, type, (term) => {
      this.rigids.push({ term, values });
      return {};
    });
  }

  /** The setup routine, which now begins by choosing the constants. */
  choosingRigids(setup: Routine): Routine {
    const locals: Local[] = [...setup.locals];
    const start = this.rigids.flatMap(({ term, values }): Instruction[] => {
      const target = locals.push({ type: term.type }) - 1;
      return [
        { kind: "havoc", id: SYNTHETIC, target, values },
        { kind: "setMonitor", id: SYNTHETIC, index: term.index, value: local(target, term.type) },
      ];
    });
    const code = setup.code.map((node) => mapTargets(node, (index) => index + start.length));
    return { ...setup, locals, code: [...start, ...code] };
  }
}
