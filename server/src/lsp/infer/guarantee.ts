/** "Infer guarantee": an action for each kind of step that the function makes, as strong as the checker can prove. */
import type { MemoryObject } from "../../model/program";
import { describe, partsOf, valuesOf, type Vocabulary, wholeOf, type Written } from "./guesses";
import { keepStrongest } from "./sift";
import { clauseInsertion, freshName, type Inference, type Insertion, type Trial, tryOut } from "./trial";
import { writtenTogether } from "./writes";

/** One kind of step: each variable that it may change, the part of it that does, and what is known of the new values. */
interface Action {
  readonly writes: readonly { readonly variable: Written; place: string; fact?: string }[];
}

const MOST_WORDS = 4;

function onlyOf(action: Action, narrowed?: Written, place?: string): string {
  return `\\only(${action.writes.map((write) => (write.variable === narrowed ? place : write.place)).join(", ")})`;
}

function formulaOf(action: Action): string {
  return [onlyOf(action), ...action.writes.flatMap(({ fact }) => fact ?? [])].join(" && ");
}

/** Whether an annotation on the function can name the object. */
function nameable({ snapshot, outline }: Trial, { name, span, storage }: MemoryObject): boolean {
  const global = snapshot.compilation.outline.symbols.some(
    (symbol) => symbol.name === name && !symbol.scope && symbol.definition.line === span?.line,
  );
  return storage === "global" && global && (span?.file !== outline.span.file || span.line <= outline.span.line);
}

function vocabularyOf(trial: Trial, objects: readonly MemoryObject[]): Vocabulary {
  const text = trial.snapshot
    .text(trial.outline.span.file)
    .slice({ ...trial.outline.span, line: trial.outline.nameSpan.line, column: 1 });
  const found = (pattern: RegExp): string[] => [...text.matchAll(pattern)].map(([, word = ""]) => word);
  const few = (words: readonly string[]): string[] => [...new Set(words)].slice(0, MOST_WORDS);
  const words = new Set(found(/(\w+)/g));
  const mentioned = objects
    .filter((object) => words.has(object.name) && nameable(trial, object))
    .map((object) => describe(object, trial.snapshot));
  return {
    indices: few(mentioned.filter(({ integer, lengths }) => integer && lengths.length === 0).map(({ name }) => name)),
    limits: few([...found(/%=?\s*(\d+|[A-Z_][A-Z\d_]*)\s*[;)\]]/g), ...mentioned.flatMap(({ lengths }) => lengths)]),
    numbers: few(found(/(?:[^=!<>]=|[-+,])\s*(\d+)\s*[;)]/g)),
    bound: ["i", "k"].find((name) => !objects.some((object) => object.name === name)) ?? freshName(trial, "index"),
  };
}

/** First narrows the parts of arrays that change, then finds a fact about each value there. */
async function strengthen(trial: Trial, actions: readonly Action[], vocabulary: Vocabulary): Promise<void> {
  const writes = actions.flatMap((action) => action.writes.map((write) => ({ action, write, whole: onlyOf(action) })));
  await keepStrongest(
    trial,
    writes.map(({ action, write, whole }) =>
      partsOf(write.variable, vocabulary).map((part) => ({
        claim: `${whole} ==> ${onlyOf(action, write.variable, part)}`,
        keep: () => (write.place = part),
      })),
    ),
  );
  await keepStrongest(
    trial,
    writes.map(({ write, whole }) =>
      valuesOf(write.variable, write.place, vocabulary).map((fact) => ({
        claim: `${whole} ==> ${fact}`,
        keep: () => (write.fact = fact),
      })),
    ),
  );
}

/** The actions go before the first function that can name all their variables, so that other threads' relies can use them. */
function definitionsInsertion({ snapshot, outline }: Trial, definitions: readonly string[]): Insertion[] {
  if (definitions.length === 0) return [];
  const { file } = outline.span;
  const source = snapshot.text(file);
  const { symbols, functions } = snapshot.compilation.outline;
  const words = new Set(definitions.join(" ").match(/\w+/g));
  const declared = symbols.filter(
    ({ name, scope, definition }) => words.has(name) && !scope && definition.file === file,
  );
  const after = Math.max(0, ...declared.map(({ definition }) => definition.line));
  const starts = functions.flatMap(({ span }) =>
    span.file === file && span.line > after ? source.range(span)[0] : [],
  );
  const start = Math.min(source.range(outline.span)[0], ...starts);
  const comment =
    /(^[ \t]*\/\/(?!@).*\r?\n)*$(?![^])/m.exec(source.text.slice(Math.max(0, start - 2000), start))?.[0] ?? "";
  const text = `/*@ ${definitions.join(`${source.newline}    `)}${source.newline}*/${source.newline.repeat(2)}`;
  return [{ span: source.spanAt(file, start - comment.length), text }];
}

/** An action that speaks of `\me` gets no name: in another thread's rely it would mean something else. */
function editsFor(trial: Trial, name: string, actions: readonly Action[]): Insertion[] {
  const definitions: string[] = [];
  const choices = actions.map((action) => {
    const formula = formulaOf(action);
    if (formula.includes("\\me")) return actions.length > 1 ? `(${formula})` : formula;
    const title = freshName(
      trial,
      [trial.outline.name, ...action.writes.map(({ variable }) => variable.name)].join("_"),
    );
    definitions.push(`action ${title} = ${formula};`);
    return title;
  });
  const clause = `guarantee ${name}: ${choices.join(" || ") || "\\only()"};`;
  return [...definitionsInsertion(trial, definitions), clauseInsertion(trial, [clause])];
}

export async function inferGuarantee(trial: Trial): Promise<Inference> {
  const { snapshot, outline } = trial;
  const program = snapshot.programs.find(({ functions }) => functions.some(({ name }) => name === outline.name));
  const groups = program ? writtenTogether(program, outline.name) : [];
  const unnamed = groups.flat().find((object) => !nameable(trial, object));
  if (!program) return { problem: `No thread runs ${outline.name}. Give it a thread clause first.` };
  if (unnamed)
    return {
      problem: `${outline.name} writes ${unnamed.name}, which an annotation there cannot name. Write its guarantee by hand.`,
    };

  const actionOf = (objects: readonly MemoryObject[]): Action => ({
    writes: objects
      .map((object) => describe(object, snapshot))
      .map((variable) => ({ variable, place: wholeOf(variable) })),
  });
  const actions = groups.map(actionOf);
  await strengthen(
    trial,
    actions,
    vocabularyOf(
      trial,
      program.objects.filter(({ shared, hidden }) => shared && !hidden),
    ),
  );
  const name = freshName(trial, `${outline.name}_steps`);
  let reason = "";
  for (const attempt of groups.length > 0 ? [actions, [actionOf([...new Set(groups.flat())])]] : [[]]) {
    const edits = editsFor(trial, name, attempt);
    const results = await tryOut(trial, "guarantee", edits);
    const result = typeof results === "string" ? { verdict: "unknown", message: results } : results.get(name);
    if (result?.verdict === "proved")
      return { edits, message: `Heddle has proved the new guarantee of ${outline.name}.` };
    reason = result?.message ?? "";
  }
  return { problem: `Heddle could prove no guarantee for ${outline.name}, and has inserted nothing. ${reason}` };
}
