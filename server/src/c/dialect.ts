import type { Problem } from "../model/source";
import { spanAt, spanOf, type SourceFile, type Token } from "./tokens";

const MESSAGE = "This is C++, and Heddle checks only C.";
const EXTENSIONS = /\.(?:cc|cpp|cxx|c\+\+|hpp|hh|hxx|ino|mm)$/i;
const HEADERS =
  /^(?:iostream|string|vector|thread|mutex|atomic|memory|map|algorithm|chrono|future|condition_variable|queue|cstd\w+|cassert|cstring|cmath)$/;

export function refusalByName(source: SourceFile): Problem | undefined {
  return EXTENSIONS.test(source.path) ? { span: spanAt(source, 0, 0), message: MESSAGE } : undefined;
}

/** Looks for what only C++ has, in a file that did not read as C. */
export function refusalByContent(written: readonly Token[], preprocessed: readonly Token[]): Problem | undefined {
  const header = written.find(
    (token, index) =>
      token.text === "include" &&
      written[index + 1]?.text === "<" &&
      HEADERS.test(written[index + 2]?.text ?? "") &&
      written[index + 3]?.text === ">",
  );
  const sign =
    header ??
    preprocessed.find(({ text }, index) => {
      const [next, after] = [preprocessed[index + 1], preprocessed[index + 2]?.text];
      if (text === "using") return next?.text === "namespace";
      if (text === "template") return next?.text === "<" && (after === "typename" || after === "class");
      if (text === "class" || text === "namespace")
        return next?.kind === "word" && (after === "{" || (text === "class" && after === ":"));
      return (text === "std" && next?.text === ":" && after === ":") || (text === "extern" && next?.text === '"C"');
    });
  return sign && { span: spanOf(sign), message: MESSAGE };
}
