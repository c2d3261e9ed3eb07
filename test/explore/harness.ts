import { flatten } from "../../server/src/analysis/flatten";
import { addMonitors } from "../../server/src/analysis/monitors";
import { analyse } from "../../server/src/analysis/points-to";
import { explore } from "../../server/src/engines/explore";
import { replay } from "../../server/src/trace/replay";
import { searchGroups } from "../../server/src/verify/groups";
import { compileText } from "../helpers";

const WORST_FIRST = ["unconfirmed", "violated", "unknown", "bounded", "proved"];

export async function prepare(text, options = {}) {
  const compilation = await compileText(text, options);
  if (compilation.errors.length > 0)
    throw new Error(compilation.errors.map(({ span, message }) => `line ${span.line}: ${message}`).join("\n"));
  return { ...compilation, programs: compilation.programs.map(analyse) };
}

/** Runs the engine alone, and replays its witnesses. `only` names the properties or kinds to check. */
export function search({ programs, properties, sources }, options = {}) {
  const { only, slicing = true, milliseconds = 60_000 } = options;
  const settings = { fairness: "weak", reductions: true, memoryMegabytes: 1024, ...options };
  const named = (goal, key) => properties[goal].name === key || properties[goal].kind === key;
  const wanted = (goal) => (only ? only.some((key) => named(goal, key)) : !named(goal, "overflow"));
  const results = [];
  const counts = {};
  for (const program of programs)
    for (const goals of searchGroups(program, program.goals.filter(wanted))) {
      const findings = new Map();
      const end = performance.now() + milliseconds;
      explore(addMonitors(flatten({ ...program, goals }, { contracts: false, slicing })), {
        settings,
        remaining: () => Math.max(0, end - performance.now()),
        wanted: () => true,
        report: (finding) => findings.set(finding.property, finding),
        count: (name, value) => (counts[name] = value),
      });
      for (const [goal, finding] of findings) {
        const replayed = finding.witness && replay(program, goal, finding.witness, sources, settings);
        const verdict = replayed ? (replayed.violation ? "violated" : "unconfirmed") : finding.outcome;
        results.push({ ...finding, ...replayed, ...replayed?.violation, verdict });
      }
    }
  const result = (key) =>
    WORST_FIRST.flatMap((verdict) =>
      results.filter((each) => each.verdict === verdict && named(each.property, key)),
    )[0];
  return { results, counts, result, verdict: (key) => result(key)?.verdict };
}

export async function searchText(text, options = {}) {
  return search(await prepare(text, options), options);
}

/** A seeded generator. */
export function dice(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  const below = (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 8) % limit;
  };
  return { below, among: (items) => items[below(items.length)] };
}

export function randomFormula(roll, atoms, depth) {
  if (depth === 0 || roll.below(8) === 0) return { atom: roll.among(atoms) };
  const operator = roll.among(["[]", "[]", "<>", "<>", "!", "U", "U", "&&", "||", "==>"]);
  const operand = () => randomFormula(roll, atoms, depth - 1);
  return { operator, operands: ["[]", "<>", "!"].includes(operator) ? [operand()] : [operand(), operand()] };
}

export function formulaText({ atom, operator, operands }) {
  if (atom) return `(${atom})`;
  const [first, second] = operands.map(formulaText);
  return second ? `(${first} ${operator} ${second})` : `(${operator}${first})`;
}
