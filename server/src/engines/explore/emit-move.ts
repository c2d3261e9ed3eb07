import type { Expression } from "../../model/expression";
import type { Access, Instruction } from "../../model/instruction";
import type { MemoryObject } from "../../model/program";
import { sizeOf, type Type } from "../../model/types";
import { at, contains, successors } from "../../model/walk";
import { confine } from "./confine";
import { type ExpressionEmitter, fromWord, toWord } from "./emit-expression";
import { formatOf } from "./memory";
import type { Survey } from "./survey";

/** What a compiled piece gives if it does not give the point to go on at. `run.point` is where the thread stands. */
export const PAUSED = -1;
export const BLOCKED = -2;
export const STOPPED = -3;
export const ENDED = -4;

/** V8 optimises small functions sooner, and very large ones never. */
const LARGEST_PIECE = 120;

type Of<Kind> = Instruction & { kind: Kind };

export interface EmitOptions {
  /** Accesses that may race are logged. */
  readonly races: boolean;
  /** Each instruction is logged, for a witness. */
  readonly tracing: boolean;
}

function neverRaces({ shared, hidden, ghost, racy, shape, storage }: MemoryObject): boolean {
  const intended = storage !== "heap" && racy?.some(([from, to]) => from <= 0 && to >= shape.size);
  return !shared || hidden === true || ghost === true || intended === true;
}

function mayBeDoubted(formula: Expression): boolean {
  const kinds = ["forall", "exists", "apply", "valid", "separated", "read"];
  return contains(formula, ({ kind }) => kinds.includes(kind));
}

/** Writes the code from one instruction up to the next scheduling points as the body of a JavaScript function. */
export class MoveEmitter {
  constructor(
    private readonly survey: Survey,
    private readonly terms: ExpressionEmitter,
    private readonly options: EmitOptions,
  ) {}

  /** The function's parameter `first` says that a move starts here. `sections` is a guess at how many are open. */
  piece(start: number, sections: number): string {
    const included = this.extent(start, sections);
    const go = (point: number): string => (included.has(point) ? `{at=${point};continue}` : `return ${point};`);
    const cases = [...included]
      .sort((left, right) => left - right)
      .map((point) => {
        const { node, entry } = this.survey.point(point);
        const goesOn = successors(node, point - entry).length > 0 && node.kind !== "jump" && node.kind !== "branch";
        const note = this.options.tracing ? `run.note(${point});` : "";
        const onward = goesOn && !included.has(point + 1) ? go(point + 1) : "";
        return `case ${point}:${this.pause(point, point === start)}${note}${this.instruction(point, go)}${onward}`;
      });
    return `let at=${start},p=0,q=0,n=0;for(;;)switch(at){\n${cases.join("\n")}}`;
  }

  private extent(start: number, sections: number): Set<number> {
    const depths = new Map([[start, sections]]);
    for (const [point, before] of depths) {
      const { node, entry } = this.survey.point(point);
      const depth = before + (node.kind === "atomicBegin" ? 1 : node.kind === "atomicEnd" ? -1 : 0);
      for (const next of successors(node, point - entry).map((index) => entry + index))
        if (
          !depths.has(next) &&
          depths.size < LARGEST_PIECE &&
          (depth > 0 || this.survey.point(next).starts !== "always")
        )
          depths.set(next, depth);
    }
    return new Set(depths.keys());
  }

  private pause(point: number, isStart: boolean): string {
    const { node, starts } = this.survey.point(point);
    if (starts === "never") return "";
    const accesses = node.kind === "copy" ? [node.to, node.from] : "address" in node ? [node] : [];
    const shared = accesses.map(({ address }) => `memory.isShared(${this.terms.value(address)})`).join("||");
    const pause = `if(run.sections===0${starts === "always" ? "" : `&&(${shared})`})return run.pause(${point});`;
    return isStart ? `if(first)first=false;else ${pause}` : pause;
  }

  private assign(point: number, target: number, value: string): string {
    return `locals[${target}]=${toWord(value, this.typeOf(point, target))};`;
  }

  private typeOf(point: number, local: number): Type {
    return at(this.survey.routineOf(point).locals, local).type;
  }

  private instruction(point: number, go: (point: number) => string): string {
    const { terms } = this;
    const { node, entry } = this.survey.point(point);
    const jump = (index: number): string => {
      const target = entry + index;
      return target > point ? go(target) : `{if(run.loop(${target},${point}))return ${PAUSED};${go(target)}}`;
    };
    switch (node.kind) {
      case "assign":
        return this.assign(point, node.target, terms.value(node.value));
      case "havoc":
        return this.havoc(node, point);
      case "load":
      case "store":
      case "touch":
      case "copy":
      case "fill":
      case "scramble":
        return this.access(node, point) + (node.kind === "load" || node.kind === "touch" ? "" : this.owe(node, point));
      case "allocate":
        return this.assign(
          point,
          node.target,
          `run.allocate(${point},${node.object},${terms.value(node.size)},${!node.zeroed})`,
        );
      case "free":
        return `if(!run.free(${terms.value(node.address)}))return run.invalid(${point});`;
      case "create":
        return `run.create(${node.object},${!node.zeroed});`;
      case "dispose":
        return `run.dispose(${node.object});`;
      case "jump":
        return jump(node.to);
      case "branch":
        return `if(${terms.test(node.condition)})${jump(node.yes)}else ${jump(node.no)}`;
      case "return":
      case "exit":
        return `return ${ENDED};`;
      case "check": {
        const test = terms.test(node.condition);
        const holds = mayBeDoubted(node.condition) ? `run.judge(${node.property},${node.fatal},()=>${test})` : test;
        return `if(!${holds}){run.fail(${node.property},${point});${node.fatal ? `return run.stop(${point})` : ""}}`;
      }
      case "assume":
        return `if(!${terms.test(node.condition)})return run.stop(${point});`;
      case "await":
        return `if(!${terms.test(node.condition)})${node.spurious ? "run.spurious=true" : `return ${BLOCKED}`};`;
      case "jobBegin":
        return `if(!${terms.test(node.condition)})return ${BLOCKED};run.jobs.begin(run.thread);`;
      case "jobEnd":
        return "run.jobs.end(run.thread);";
      case "lock":
        if (this.survey.flat.threads.every(({ schedule }) => schedule.kind === "free")) return "";
        if (node.event === "release") return `run.jobs.release(run.thread,boxes.box(${terms.value(node.lock)}));`;
        if (node.ceiling === undefined) return "";
        return `run.jobs.acquire(run.thread,boxes.box(${terms.value(node.lock)}),${Number(node.ceiling)});`;
      case "atomicBegin":
        return "run.sections++;";
      case "atomicEnd":
        return "if(run.sections>0)run.sections--;";
      case "spawn":
        return this.spawn(node, point);
      case "halt":
        return node.scope === "abort" ? `return run.stop(${point});` : `return run.halt(${node.scope === "all"});`;
      case "cut":
        return `run.cut=${point};return run.stop(${point});`;
      case "enter":
      case "leave":
        return `run.${node.kind}(${this.survey.entered.indexOf(node.property)});`;
      case "setMonitor":
        return `run.setMonitor(${node.index},${toWord(terms.value(node.value), at(this.survey.flat.monitors, node.index).type)});`;
      case "yield":
      case "label":
      case "variant":
        return "";
      case "call":
      case "unlessBegin":
      case "unlessEnd":
        throw new Error(`a flat program has no ${node.kind}`);
    }
  }

  private havoc(node: Of<"havoc">, point: number): string {
    const { terms } = this;
    if (!this.survey.liveAt(point + 1).includes(node.target)) return "";
    const exact = ["int", "integer"].includes(this.typeOf(point, node.target).kind);
    const { lows, highs } = exact && !node.values ? confine(this.survey, point) : { lows: [], highs: [] };
    const limits = `${terms.limit(lows, "larger")},${terms.limit(highs, "smaller")}`;
    return this.assign(point, node.target, `run.havoc(${point},${limits})`);
  }

  private spawn(node: Of<"spawn">, point: number): string {
    const { parameters, locals } = at(this.survey.flat.routines, node.function);
    const operands = node.operands.slice(0, parameters).map((operand, index) => {
      const { type } = at(locals, index);
      return toWord(this.terms.convert(this.terms.value(operand), operand.type, type), type);
    });
    return this.assign(point, node.target, `run.spawn(${node.function},[${operands.join()}])`);
  }

  private owe(node: Instruction, point: number): string {
    return node.clauses?.some(({ steps }) => steps === "own") ? `if(memory.wroteVisible)run.owe(${point});` : "";
  }

  /** Sets `variable` to the position of the access. `whole` says that it is an aligned word that is never blank. */
  private locate(
    access: Access,
    point: number,
    size: number | "n",
    writes: boolean,
    variable = "p",
  ): { code: string; whole: boolean } {
    const { terms } = this;
    const { objects } = this.survey.flat;
    const { address } = access;
    const mayRace =
      this.options.races &&
      !this.survey.point(point).node.ghost &&
      !access.targets?.every((id) => neverRaces(at(objects, id)));
    const race = mayRace ? `run.access(${variable},${size},${writes},${access.atomic});` : "";
    const indexed = address.kind === "offset" && !terms.fixed(address) ? address : undefined;
    const fixed = terms.fixed(indexed?.base ?? address);
    const scale = indexed?.scale ?? 0;
    if (
      fixed &&
      size !== "n" &&
      fixed.offset + size <= fixed.instance.size &&
      !(writes && fixed.instance.object.readOnly)
    ) {
      const { instance, offset } = fixed;
      const position = instance.position + offset;
      const whole = size === 4 && position % 4 === 0 && scale % 4 === 0 && instance.shadow < 0;
      if (!indexed) return { code: `${variable}=${position};${race}`, whole };
      const [first, last] = [instance.position, instance.position + instance.size - size];
      const code = `${variable}=${position}+Number(${terms.value(indexed.index)})*${scale};`;
      return {
        code: `${code}if(!(${variable}>=${first}&&${variable}<=${last}))return run.invalid(${point});${race}`,
        whole,
      };
    }
    const code = `${variable}=memory.locate(${terms.value(address)},${size},${writes});`;
    return { code: `${code}if(${variable}<0)return run.invalid(${point});${race}`, whole: false };
  }

  private access(node: Of<"load" | "store" | "touch" | "copy" | "fill" | "scramble">, point: number): string {
    const { terms } = this;
    const { pointerSize } = this.survey.flat;
    const sized = (size: string, code: string): string =>
      `memory.wroteVisible=false;n=Number(${size});if(n!==0){${code}}`;
    switch (node.kind) {
      case "load": {
        const type = this.typeOf(point, node.target);
        const size = sizeOf(type, pointerSize);
        const { code, whole } = this.locate(node, point, size, false);
        if (!this.survey.liveAt(point + 1).includes(node.target)) return `${code}memory.touch(p,${size},false);`;
        const direct = whole && type.kind === "int";
        const value = direct
          ? fromWord("memory.getWord(p>>2)", type)
          : `memory.get(p,${formatOf(type, pointerSize)},false)`;
        return code + this.assign(point, node.target, value);
      }
      case "store": {
        const { type } = node.value;
        const { code, whole } = this.locate(node, point, sizeOf(type, pointerSize), true);
        const value = terms.value(node.value);
        if (whole && type.kind === "int") return `${code}memory.setWord(p>>2,${value}|0);`;
        return `${code}memory.put(p,${formatOf(type, pointerSize)},${value});`;
      }
      case "touch":
        return `${this.locate(node, point, node.size, node.writes).code}memory.touch(p,${node.size},${node.writes});`;
      case "copy": {
        const places =
          this.locate(node.from, point, "n", false, "q").code + this.locate(node.to, point, "n", true).code;
        return sized(terms.value(node.size), `${places}memory.copy(p,q,n);`);
      }
      case "fill": {
        const fill = `memory.fill(p,n,wide.low(${terms.value(node.byte)}),false);`;
        return sized(terms.value(node.size), this.locate(node, point, "n", true).code + fill);
      }
      case "scramble": {
        const address = terms.value(node.address);
        const size = `${address}===0?0:${node.size ? terms.value(node.size) : `run.writableFrom(${address})`}`;
        return sized(size, `${this.locate(node, point, "n", true).code}memory.fill(p,n,0,true);`);
      }
    }
  }
}
