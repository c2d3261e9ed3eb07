import type { Expression } from "../../model/expression";
import { ExpressionEmitter } from "./emit-expression";
import { MoveEmitter, PAUSED } from "./emit-move";
import type { Run } from "./run";
import type { Survey } from "./survey";
import { type Wide, wide } from "./wide";

type Piece = (first: boolean) => number;

/** The program as JavaScript functions. Each is compiled when it is first needed. */
export class Code {
  readonly terms: ExpressionEmitter;
  private readonly plain: (Piece | undefined)[];
  private readonly traced: (Piece | undefined)[] = [];
  private readonly startsMove: Uint8Array;
  private readonly tests = new Map<Expression, () => boolean>();
  private readonly scope: Record<string, unknown>;

  constructor(
    private readonly survey: Survey,
    private readonly run: Run,
    private readonly races: boolean,
  ) {
    const { memory, layout, formulas, boxes, lists } = run;
    const logic: unknown[] = [];
    this.terms = new ExpressionEmitter(survey.flat, layout, run.firstMonitor);
    this.scope = { run, memory, layout, formulas, boxes, lists, wide, logic, locals: run.states.locals };
    this.plain = survey.points.map(() => undefined);
    this.startsMove = Uint8Array.from(survey.points, ({ starts }) => Number(starts === "always"));
    for (const { parameters, body } of survey.kinds.has("apply") ? survey.flat.logic : [])
      logic.push(this.compile(parameters.map(({ id }) => `b${id}`).join(), `return ${this.terms.value(body)}`));
  }

  /** Runs one move from a point, and gives how it ended. */
  execute(start: number): number {
    const { run } = this;
    const pieces = run.log ? this.traced : this.plain;
    let point = (pieces[start] ??= this.piece(start))(true);
    while (point >= 0) {
      if (this.startsMove[point] === 1 && run.sections === 0) return (run.pause(point), PAUSED);
      point = (pieces[point] ??= this.piece(point))(false);
    }
    return point;
  }

  test(formula: Expression): () => boolean {
    const test = this.tests.get(formula) ?? this.compile<() => boolean>("", `return ${this.terms.test(formula)}`);
    this.tests.set(formula, test);
    return test;
  }

  value(expression: Expression): () => Wide {
    return this.compile("", `return ${this.terms.value(expression)}`);
  }

  compile<Compiled>(parameters: string, body: string): Compiled {
    const source = `"use strict";return (function(${parameters}){${body}})`;
    return new Function(...Object.keys(this.scope), source)(...Object.values(this.scope)) as Compiled;
  }

  private piece(point: number): Piece {
    const emitter = new MoveEmitter(this.survey, this.terms, {
      races: this.races,
      tracing: this.run.log !== undefined,
    });
    return this.compile("first", emitter.piece(point, this.run.sections));
  }
}
