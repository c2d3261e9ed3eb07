/** The Debug Adapter Protocol over a recorded trace. The highlighted line is the step that has just been made. */
import { DebugSession, Handles, InitializedEvent, OutputEvent, StoppedEvent } from "@vscode/debugadapter";
import type { DebugProtocol as Dap } from "@vscode/debugprotocol";
import type { Trace, TraceFrame } from "../../../server/src/model/result";
import { baseName } from "../../../server/src/report/lines";
import { actorOf, cycleOf, detailOf, threadsOf } from "../../../server/src/report/steps";
import { Playback } from "./playback";
import { evaluate, type Values } from "./watch";

/** The locations whose names start with `prefix`, shown as a tree. */
interface Group {
  readonly values: Values;
  readonly prefix: string;
}

const FIRST_PART = /^(\[[^\]]*\]|\.?[^.[]+)/;

function partsOf({ values, prefix }: Group): string[] {
  const rests = [...values.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
  const parts = rests
    .filter((rest) => prefix === "" || /^[.[]/.test(rest))
    .map((rest) => FIRST_PART.exec(rest)?.[0] ?? rest);
  return [...new Set(parts)].sort((left, right) => left.localeCompare(right, "en", { numeric: true }));
}

export class TraceSession extends DebugSession {
  private readonly playback: Playback;
  private readonly threads: readonly string[];
  private readonly breakpoints = new Map<string, readonly Dap.SourceBreakpoint[]>();
  private readonly frames = new Handles<{ readonly thread: string; readonly frame: TraceFrame }>();
  private readonly groups = new Handles<Group>();

  /** `paths` gives the client's path, or URI, of each file in the trace. */
  constructor(
    private readonly trace: Trace,
    private readonly failure: string,
    private readonly paths: ReadonlyMap<string, string>,
  ) {
    super();
    this.playback = new Playback(trace);
    this.threads = threadsOf(trace);
  }

  protected override initializeRequest(response: Dap.InitializeResponse): void {
    this.answer(response, {
      supportsConfigurationDoneRequest: true,
      supportsStepBack: true,
      supportsConditionalBreakpoints: true,
      supportsEvaluateForHovers: true,
    });
    this.sendEvent(new InitializedEvent());
  }

  protected override configurationDoneRequest(response: Dap.ConfigurationDoneResponse): void {
    this.sendEvent(new OutputEvent(`${[this.failure, cycleOf(this.trace)].filter(Boolean).join(" ")}\n`));
    this.halt(response, "entry");
  }

  protected override disconnectRequest(response: Dap.DisconnectResponse): void {
    this.sendResponse(response);
  }

  protected override setBreakPointsRequest(
    response: Dap.SetBreakpointsResponse,
    { source, breakpoints = [] }: Dap.SetBreakpointsArguments,
  ): void {
    const file = [...this.paths].find(([, path]) => path === source.path)?.[0] ?? "";
    this.breakpoints.set(file, breakpoints);
    this.answer(response, {
      breakpoints: breakpoints.map(({ line }) => {
        const verified = this.trace.steps.some((step) => step.file === file && step.line === line);
        return { line, verified, message: verified ? undefined : "No step of this trace is on this line." };
      }),
    });
  }

  protected override threadsRequest(response: Dap.ThreadsResponse): void {
    this.answer(response, { threads: this.threads.map((name, index) => ({ id: index + 1, name })) });
  }

  protected override stackTraceRequest(
    response: Dap.StackTraceResponse,
    { threadId, startFrame = 0, levels }: Dap.StackTraceArguments,
  ): void {
    const thread = this.threads[threadId - 1] ?? "";
    const started = this.playback.lastStepOf(thread) !== undefined;
    const frames = this.playback.framesOf(thread).map((frame) => ({
      id: this.frames.create({ thread, frame }),
      name: started ? frame.function : `${frame.function} (not yet here)`,
      source: { name: baseName(frame.file), path: this.paths.get(frame.file) },
      line: frame.line,
      column: 1,
    }));
    this.answer(response, {
      stackFrames: frames.slice(startFrame, levels ? startFrame + levels : undefined),
      totalFrames: frames.length,
    });
  }

  protected override scopesRequest(response: Dap.ScopesResponse, { frameId }: Dap.ScopesArguments): void {
    const { thread = "", frame } = this.frames.get(frameId) ?? {};
    const scope = (name: string, values: Values): Dap.Scope => ({
      name,
      variablesReference: this.groups.create({ values, prefix: "" }),
      expensive: false,
    });
    const locks = this.playback.lastStepOf(thread)?.locks ?? [];
    const scopes = [
      scope("Shared", this.playback.shared()),
      scope("Locals", new Map(Object.entries(frame?.locals ?? {}))),
      ...(locks.length > 0 ? [scope("Locks", new Map(locks.map((lock) => [lock, "held"])))] : []),
    ];
    this.answer(response, { scopes });
  }

  protected override variablesRequest(
    response: Dap.VariablesResponse,
    { variablesReference }: Dap.VariablesArguments,
  ): void {
    const group = this.groups.get(variablesReference, { values: new Map(), prefix: "" });
    const variables = partsOf(group).map((part) => ({
      name: part.replace(/^\./, ""),
      evaluateName: group.prefix + part,
      ...this.describe({ values: group.values, prefix: group.prefix + part }),
    }));
    this.answer(response, { variables });
  }

  protected override evaluateRequest(
    response: Dap.EvaluateResponse,
    { expression, frameId }: Dap.EvaluateArguments,
  ): void {
    try {
      const values = this.visibleIn(frameId === undefined ? undefined : this.frames.get(frameId)?.frame);
      const operand = evaluate(expression, values);
      if (typeof operand === "bigint") return this.answer(response, { result: String(operand), variablesReference: 0 });
      const group = { values, prefix: operand };
      if (!values.has(operand) && partsOf(group).length === 0)
        throw new Error(`The trace does not show ${operand} here`);
      const { value, variablesReference } = this.describe(group);
      this.answer(response, { result: value, variablesReference });
    } catch (error) {
      this.sendResponse({
        ...response,
        success: false,
        message: error instanceof Error ? error.message : String(error),
      });
    }
  }

  protected override nextRequest(response: Dap.NextResponse): void {
    this.playback.move(1);
    this.halt(response, "step");
  }

  protected override stepInRequest(response: Dap.StepInResponse): void {
    this.nextRequest(response);
  }

  protected override stepBackRequest(response: Dap.StepBackResponse): void {
    this.playback.move(-1);
    this.halt(response, "step");
  }

  protected override stepOutRequest(response: Dap.StepOutResponse, { threadId }: Dap.StepOutArguments): void {
    const thread = this.threads[threadId - 1] ?? "";
    const depth = this.playback.framesOf(thread).length;
    this.playback.run(1, () => this.playback.step.thread === thread && this.playback.framesOf(thread).length < depth);
    this.halt(response, "step");
  }

  protected override continueRequest(response: Dap.ContinueResponse): void {
    this.halt(response, this.playback.run(1, () => this.atBreakpoint()) ? "breakpoint" : "step");
  }

  protected override reverseContinueRequest(response: Dap.ReverseContinueResponse): void {
    this.halt(response, this.playback.run(-1, () => this.atBreakpoint()) ? "breakpoint" : "entry");
  }

  private answer<Response extends Dap.Response>(response: Response, body: Response["body"]): void {
    this.sendResponse({ ...response, body });
  }

  private describe(group: Group): { value: string; variablesReference: number } {
    const value = group.values.get(group.prefix);
    if (value !== undefined) return { value, variablesReference: 0 };
    const parts = partsOf(group).map(
      (part) => `${part.replace(/^\./, "")}: ${group.values.get(group.prefix + part) ?? "{…}"}`,
    );
    return {
      value: `{${parts.slice(0, 8).join(", ")}${parts.length > 8 ? ", …" : ""}}`,
      variablesReference: this.groups.create(group),
    };
  }

  private visibleIn(frame = this.playback.framesOf(this.playback.step.thread)[0]): Values {
    return new Map([...this.playback.shared(), ...Object.entries(frame?.locals ?? {})]);
  }

  /** A condition that has no value stops the run, so that the user sees it. */
  private atBreakpoint(): boolean {
    const { file, line } = this.playback.step;
    const holds = (condition: string): boolean => {
      try {
        return evaluate(`!(${condition})`, this.visibleIn()) === 0n;
      } catch {
        return true;
      }
    };
    return (
      this.breakpoints.get(file)?.some((each) => each.line === line && (!each.condition || holds(each.condition))) ??
      false
    );
  }

  private halt(response: Dap.Response, reason: string): void {
    const { step, position, atEnd } = this.playback;
    this.frames.reset();
    this.groups.reset();
    this.sendResponse(response);
    const place = `Step ${position + 1} of ${this.trace.steps.length}`;
    this.sendEvent(
      new OutputEvent(
        `${place}, ${actorOf(step)}: ${detailOf(step) || step.text}\n${atEnd ? `${this.failure}\n` : ""}`,
      ),
    );
    const event: Dap.StoppedEvent = new StoppedEvent(reason, this.threads.indexOf(step.thread) + 1);
    Object.assign(event.body, { description: place, allThreadsStopped: true });
    this.sendEvent(event);
  }
}
