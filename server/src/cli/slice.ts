import { analyse } from "../analysis/points-to";
import { fileKey, InputError } from "../host/files";
import { cutsFor, printSlice } from "../host/slice";
import type { Compilation } from "../model/compilation";
import type { Property } from "../model/property";
import { EXIT } from "../report/outcome";
import { withCompilation } from "./compiled";
import type { Flags } from "./options";
import { write } from "./terminal";

/** By default the properties that the user wrote, or with none of those the checks that every program gets. */
function chosen({ properties, programs }: Compilation, flags: Flags & { readonly property?: string }): Property[] {
  const goals = new Set(programs.flatMap((program) => program.goals));
  const builtin = new Set(programs.flatMap((program) => Object.values(program.builtin)));
  const matching = properties.filter(
    ({ id, kind, name, function: owner }) =>
      goals.has(id) &&
      (flags.check?.includes(kind) ?? kind !== "overflow") &&
      (flags.function === undefined || flags.function === owner) &&
      (flags.property === undefined || flags.property === name),
  );
  if (flags.property !== undefined && matching.length === 0)
    throw new InputError(`No property is named ${flags.property}.`);
  const written = matching.filter(({ id }) => !builtin.has(id));
  return flags.check === undefined && written.length > 0 ? written : matching;
}

export function runSlice(files: readonly string[], flags: Flags): Promise<number> {
  return withCompilation(files, flags, async (compilation, job) => {
    const goals = chosen(compilation, flags).map(({ id }) => id);
    if (goals.length === 0) {
      await write(process.stderr, "heddle: there is no property to slice for.\n");
      return EXIT.undecided;
    }
    const cuts = await cutsFor(
      job,
      compilation,
      compilation.programs.map((program) => analyse(program)),
      goals,
    );
    for (const [file, text] of compilation.sources)
      if (files.some((path) => fileKey(path) === fileKey(file)))
        await write(process.stdout, printSlice(file, text, cuts.get(file) ?? []));
    return EXIT.holds;
  });
}
