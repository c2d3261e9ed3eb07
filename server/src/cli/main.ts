import { Command, CommanderError } from "commander";
import { version } from "../../../package.json";
import { InputError } from "../host/files";
import { complaintOf } from "../host/load";
import { assetPath } from "../model/assets";
import { EXIT, exitStatus, refusal } from "../report/outcome";
import { formatFor, runCheck } from "./check";
import {
  type CheckFlags,
  type Flags,
  withCheckOptions,
  withGoalOptions,
  withSolverOptions,
  withSourceOptions,
} from "./options";
import { complain, write } from "./terminal";

const STATUSES = `
Exit status:
  0  everything is proved or bounded
  1  something is violated
  2  the call or the input is wrong
  3  something is unknown, or bounded under --require-proof, or there was nothing to check`;

function commands(): Command {
  const heddle = new Command("heddle")
    .description("Finds races, deadlocks and failed assertions in concurrent C, or proves that there are none.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: () => undefined });

  withSolverOptions(withSourceOptions(withCheckOptions(withGoalOptions(heddle.command("check")))))
    .description("check each file as a program of its own")
    .argument("<FILE...>")
    .addHelpText("after", STATUSES)
    .action(async (files: string[], flags: CheckFlags) => process.exit(await runCheck(files, flags)));

  withSourceOptions(withGoalOptions(heddle.command("slice")))
    .description("print the part of the program that the properties depend on, as C")
    .argument("<FILE...>")
    .option("--property <NAME>", "only the property of this name")
    .action(async (files: string[], flags: Flags) =>
      process.exit(await (await import("./slice")).runSlice(files, flags)),
    );

  withSolverOptions(withSourceOptions(heddle.command("wp")))
    .description("print the weakest starting condition under which nothing blocks and the finally clauses hold")
    .argument("<FILE>")
    .action(async (file: string, flags: Flags) => process.exit(await (await import("./wp")).runWp(file, flags)));

  heddle
    .command("lsp")
    .description("run the language server, for any editor")
    .option("--stdio", "talk over standard input and output (the default)")
    .option("--clientProcessId <PID>", "end when this process does")
    // It is a bundle of its own, so that the other commands need not load it.
    .action(() => void module.require(assetPath("server.js")));
  return heddle;
}

/** The format that a call asks for, even if the rest of the call makes no sense. */
function requestedFormat(words: readonly string[]): string | undefined {
  return words
    .flatMap((word, index) => (word === "--format" ? words[index + 1] : /^--format=(.*)/.exec(word)?.[1]) ?? [])
    .at(-1);
}

async function fail(error: unknown): Promise<never> {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0 || error.code === "commander.help") process.exit(error.exitCode && EXIT.wrongInput);
    return fail(new InputError(`${error.message.replace(/^error: /, "").replace("\n", " ")} (see heddle --help)`));
  }
  const outcome = refusal([], complaintOf(error, []));
  const format = requestedFormat(process.argv);
  if (format === "json" || format === "sarif") await write(process.stdout, await formatFor(format, [outcome]));
  else await complain(outcome);
  process.exit(exitStatus([outcome], false));
}

commands().parseAsync(process.argv, { from: "node" }).catch(fail);
