import { type Outcome } from "../report/outcome";
import { formatOutcome, printable } from "../report/text";

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const FRAME_MILLISECONDS = 100;

export function isColoured(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR ? FORCE_COLOR !== "0" : stream.isTTY === true && TERM !== "dumb";
}

/** Resolves once the text has left the process, or its reader has gone. */
export function write(stream: NodeJS.WriteStream, text: string): Promise<void> {
  if (stream.listenerCount("error") === 0) stream.on("error", () => undefined);
  return new Promise((resolve) => stream.write(text, () => resolve()));
}

export function complain(outcome: Outcome): Promise<void> {
  return write(process.stderr, formatOutcome(outcome, isColoured(process.stderr)));
}

/** One line on a terminal that says what is going on. Elsewhere it shows nothing. */
export class ProgressLine {
  text = "";
  private frame = 0;
  private readonly timer = setInterval(() => this.draw(), FRAME_MILLISECONDS);

  /** Makes way for other output, until the next frame. */
  clear(): void {
    if (this.frame > 0) process.stderr.write("\r\x1b[K");
  }

  end(): void {
    clearInterval(this.timer);
    this.clear();
  }

  private draw(): void {
    if (!process.stderr.isTTY || process.env.TERM === "dumb") return clearInterval(this.timer);
    const line = `${SPINNER[this.frame++ % SPINNER.length]} ${Math.floor(process.uptime())} s  ${printable(this.text)}`;
    process.stderr.write(`\r\x1b[K${line.slice(0, (process.stderr.columns || 80) - 1)}`);
  }
}
