import { EXIT } from "../report/outcome";
import { printable } from "../report/text";
import { weakestPrecondition } from "../verify/wp";
import { withCompilation } from "./compiled";
import { type Flags, fromProcessStart } from "./options";
import { write } from "./terminal";

export function runWp(file: string, flags: Flags): Promise<number> {
  return withCompilation(
    [file],
    flags,
    async (compilation, job) => {
      const answer = await weakestPrecondition(compilation, fromProcessStart(job).verify);
      if ("annotation" in answer) await write(process.stdout, `${answer.annotation}\n`);
      else await write(process.stderr, `heddle: ${printable(answer.problem)}\n`);
      return "annotation" in answer ? EXIT.holds : EXIT.undecided;
    },
    true,
  );
}
