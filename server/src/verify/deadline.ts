import { deadline, timetable } from "../analysis/schedule";
import type { Ledger } from "./ledger";

/** Response-time analysis answers `deadline` at once. What it assumes, every proof about the tasks assumes too. */
export function settleDeadline(ledger: Ledger): void {
  const { program } = ledger;
  if (!program.threads.some(({ schedule }) => schedule.kind === "task")) return;
  const table = timetable(program);
  const { verdict, message, task } = deadline(table);
  const place = task?.span && { span: task.span, function: task.name };
  ledger.about(program.builtin.deadline).answer = { verdict, message, assumptions: table.assumptions, ...place };
  ledger.close(program.builtin.deadline);
}
