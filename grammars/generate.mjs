// Writes the parser for terms.grammar. With --check it only fails if the committed parser is out of date.
import { buildParserFile } from "@lezer/generator";
import { readFileSync, writeFileSync } from "node:fs";

const grammar = readFileSync(new URL("terms.grammar", import.meta.url), "utf8");
const target = new URL("../server/src/annotations/parser.generated.ts", import.meta.url);
const { parser } = buildParserFile(grammar, { fileName: "terms.grammar", typeScript: true });

if (!process.argv.includes("--check")) writeFileSync(target, parser);
else if (readFileSync(target, "utf8").replaceAll("\r\n", "\n") !== parser) {
  console.error("The annotation parser is out of date. Run node grammars/generate.mjs.");
  process.exit(1);
}
