import { linesOf } from "../../server/src/report/lines";
import { element } from "./dom";

const CONTEXT_LINES = 14;

/** On a page with no editor beside it: the source around the chosen step. */
export class SourcePane {
  readonly node = element("aside", "listing");
  private readonly files: ReadonlyMap<string, readonly string[]>;

  constructor(sources: readonly (readonly [string, string])[]) {
    this.files = new Map(sources.map(([file, text]) => [file, linesOf(text)]));
  }

  show(file: string, line: number): void {
    const first = Math.max(1, line - CONTEXT_LINES);
    const lines = (this.files.get(file) ?? []).slice(first - 1, line + CONTEXT_LINES).map((text, offset) => {
      const number = element("span", "line", String(first + offset));
      return element("div", first + offset === line ? "current" : "", number, text);
    });
    this.node.replaceChildren(element("h2", "", `${file}:${line}`), element("pre", "", ...lines));
  }
}
