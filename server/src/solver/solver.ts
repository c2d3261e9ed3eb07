import { numberOf, parseSExpressions, type SExpression } from "./sexpression";

/** Runs SMT-LIB commands and gives what they print. */
export type Backend = (commands: string) => string;

/** Options of the form `module.name` outlast a plain `(reset)`, so each one that an engine sets is put back here. */
export const RESET = "(reset)(set-option :smt.max_conflicts 4294967295)(set-option :smt.arith.solver 6)";

export type Answer = "sat" | "unsat" | "unknown";

export interface CheckOptions {
  /** Boolean constants or their negations. */
  readonly assuming?: readonly string[];
  /** A limit in time. It wakes a timer thread, which is slow on a busy machine. */
  readonly milliseconds?: number;
  /** A limit on Z3's own count of its work, instead. It costs nothing, but a unit may take any time. */
  readonly effort?: number;
  /** A tactic for `check-sat-using`. */
  readonly tactic?: string;
}

const NO_TIMEOUT = 4294967295;

/** A synchronous SMT-LIB session. Any complaint from the solver throws: an ignored assertion could fake a result. */
export class Solver {
  /** How many checks it has made. */
  queries = 0;
  private pending: string[] = [];

  constructor(private readonly backend: Backend) {}

  /** Queues commands that print nothing. */
  send(commands: string): void {
    this.pending.push(commands);
  }

  /** Forgets all declarations, assertions and options. */
  reset(): void {
    this.pending = [RESET];
  }

  scoped<Value>(work: () => Value): Value {
    this.send("(push)");
    try {
      return work();
    } finally {
      this.send("(pop)");
    }
  }

  check(options: CheckOptions = {}): Answer {
    const timeout = Math.min(NO_TIMEOUT, Math.max(1, Math.ceil(options.milliseconds ?? NO_TIMEOUT)));

    this.queries++;
    let command = "(check-sat)";
    if (options.tactic) command = `(check-sat-using ${options.tactic})`;
    if (options.assuming?.length) command = `(check-sat-assuming (${options.assuming.join(" ")}))`;
    this.ask("");
    // A limit that stayed would also cut short a later `push`.
    if (options.effort) command = `(set-option :rlimit ${options.effort})${command}(set-option :rlimit 0)`;
    else if (timeout < NO_TIMEOUT)
      command = `(set-option :timeout ${timeout})${command}(set-option :timeout ${NO_TIMEOUT})`;
    const answer = this.backend(command).trim();
    if (answer === "sat" || answer === "unsat") return answer;
    if (answer.includes("(error") && !/canceled|timeout|resource|memory/.test(answer)) throw complaint(answer);
    return "unknown";
  }

  /** The values of Boolean, integer or bit-vector terms in the last model. */
  values(terms: readonly string[]): bigint[] {
    if (terms.length === 0) return [];
    const [pairs = []] = this.ask(`(get-value (${terms.join(" ")}))`);
    return [...pairs].map((pair) => numberOf(pair[1] ?? pair));
  }

  /** The assumptions that the last `unsat` needed. `:produce-unsat-cores` must be on. */
  core(): string[] {
    const [literals = []] = this.ask("(get-unsat-core)");
    return [...literals].map((literal) => (typeof literal === "string" ? literal : `(not ${String(literal[1])})`));
  }

  /** Runs the queued commands and this one, and gives what they print. */
  ask(command: string): SExpression[] {
    const text = this.pending.join("\n") + command;
    this.pending = [];
    if (text === "") return [];
    const output = this.backend(text);
    if (output.includes("(error")) throw complaint(output);
    return parseSExpressions(output);
  }
}

function complaint(output: string): Error {
  return new Error(`Z3 refused a query: ${output.trim().slice(0, 300)}`);
}
