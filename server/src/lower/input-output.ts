/** <stdio.h> and its POSIX kin: output goes nowhere, and input is anything. */
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { LONG, POINTER } from "../model/types";
import { anyValue, scramble } from "./arbitrary";
import type { Call, Meaning } from "./calls";
import { extentOf, maySetErrno, outside, readThrough, writeThrough } from "./outside";
import { cellType, machineInteger, pointee, valueType, WORD } from "./shapes";
import { stringIn, withoutCasts } from "./survey";
import * as term from "./terms";

const CHAR = machineInteger(1, true);
const MOST_ITEMS = 2 ** 48;

/** The conversions of a format that take an operand, each with its letter. A `*` takes one too. */
function conversions(format: string, scanning: boolean): string[] {
  return [...format.matchAll(/%([-+ #'.*\d]*)[hlLqjzt]*(\[\^?\]?[^\]]*\]|[a-zA-Z%])/g)].flatMap(
    ([, flags = "", letter = ""]) => {
      const stars = flags.split("*").length - 1;
      if (letter === "%" || letter === "m" || (scanning && stars > 0)) return [];
      return [...Array.from({ length: stars }, () => "d"), letter.charAt(0)];
    },
  );
}

function count({ frame, node, callee, wanted }: Call): Expression | undefined {
  return wanted
    ? frame.code.havoc(valueType(node.type), { unmodelled: `the result of ${callee.name}` }, node.span)
    : undefined;
}

function print(call: Call, format: number): Expression | undefined {
  readThrough(call, format);
  conversions(stringIn(call.node.operands[format]) ?? "", false).forEach((letter, index) => {
    if (letter === "s" && !call.callee.name.startsWith("v")) readThrough(call, format + 1 + index);
    if (letter === "n") writeThrough(call, format + 1 + index);
  });
  return count(call);
}

/** Fills a buffer with any string that fits it. */
function writeText({ frame, node, callee, operand }: Call, index: number, given?: Expression): void {
  const { code, builder } = frame;
  const address = operand(index);
  const written = node.operands[index];
  const extent = written && extentOf(written);
  const size = given ?? (extent === undefined ? undefined : constant(extent));
  builder.assumptions.add(`${callee.name} writes any string that fits its buffer`);
  if (!size) return scramble(frame, address);
  const bytes = term.convert(size, LONG);
  code.when(term.compare(">", bytes, constant(0)), () => {
    scramble(frame, address, bytes);
    code.store(term.offset(address, term.arithmetic("-", bytes, constant(1)), 1), constant(0, CHAR), node.span);
  });
}

function scan(call: Call, format: number): Expression | undefined {
  const { frame, node, operand, wanted } = call;
  const letters = conversions(stringIn(node.operands[format]) ?? "", true);
  if (call.callee.name.endsWith("sscanf")) readThrough(call, 0);
  node.operands.slice(format + 1).forEach((written, position) => {
    const index = format + 1 + position;
    const type = pointee(withoutCasts(written).type);
    const letter = letters[position];
    if (letter === "s" || letter === "[") writeText(call, index);
    else if (letter && letter !== "c" && (type.kind === "int" || type.kind === "float"))
      frame.code.store(operand(index), term.convert(anyValue(frame, type), cellType(type)), written.span);
    else writeThrough(call, index);
  });
  return wanted ? term.arithmetic("-", frame.code.below(node.operands.length - format + 1), constant(1)) : undefined;
}

function printTo(format: number, size?: number): Meaning {
  return (call) => {
    const result = print(call, format);
    writeText(call, 0, size === undefined ? undefined : call.operand(size));
    return result;
  };
}

function readLine(call: Call): Expression | undefined {
  const { frame, operand, wanted } = call;
  writeText(call, 0, operand(1));
  return wanted ? term.choose(frame.code.below(2), term.convert(operand(0), POINTER), term.NULL) : undefined;
}

function readCharacter({ frame, wanted }: Call): Expression | undefined {
  const values = Array.from({ length: 257 }, (_, index) => BigInt(index - 1));
  return wanted ? anyValue(frame, frame.unit.target.int, values) : undefined;
}

/** Of a buffer whose size varies, the ends stand for all. */
function readBytes({ frame, node, callee }: Call, address: Expression, size: Expression): void {
  const { code } = frame;
  const touch = (start: Expression, bytes: number): void =>
    code.emit({ kind: "touch", address: start, size: bytes, writes: false, atomic: false }, node.span);
  const fixed = term.valueOf(size);
  if (fixed !== undefined) return touch(address, Number(fixed));
  frame.builder.assumptions.add(`${callee.name} races only at the first or the last byte of its buffer`);
  touch(address, 1);
  touch(term.offset(address, term.arithmetic("-", size, constant(1, WORD)), 1), 1);
}

/** Moves up to a number of items in or out of a buffer. A descriptor's items are bytes, and it fails with -1. */
function transfer(direction: "in" | "out", through: "stream" | "descriptor"): Meaning {
  return (call) => {
    const { frame, node, wanted, operand } = call;
    const { code } = frame;
    const isStream = through === "stream";
    const buffer = call.callee.type.parameters[isStream ? 0 : 1];
    // Firmware often has a function of its own by one of these names.
    if (buffer?.kind !== "pointer" || buffer.target.kind !== "void" || node.operands.length < 3) return outside(call);
    const items = code.hold(term.convert(operand(2), WORD));
    const size = isStream ? code.hold(term.arithmetic("*", term.convert(operand(1), WORD), items)) : items;
    const address = term.convert(operand(isStream ? 0 : 1), POINTER);
    code.when(size, () => {
      frame.guard("memory", address, `gives ${call.callee.name} a null buffer`, node.span);
      if (direction === "in") scramble(frame, address, size);
      else readBytes(call, address, size);
    });
    if (!wanted) return undefined;
    const fixed = term.valueOf(items);
    const moved = code.below(fixed !== undefined && fixed < MOST_ITEMS ? Number(fixed) + 1 : MOST_ITEMS, WORD);
    code.assume(term.compare("<=", moved, items));
    const result = term.convert(moved, valueType(node.type));
    return isStream ? result : term.choose(code.below(2), constant(-1, result.type), result);
  };
}

export function inputAndOutput(): Readonly<Record<string, Meaning>> {
  const text: Meaning = (call) => {
    readThrough(call, 0);
    return count(call);
  };
  const character: Meaning = ({ operand }) => operand(0);
  const meanings: Record<string, Meaning> = {
    printf: (call) => print(call, 0),
    vprintf: (call) => print(call, 0),
    fprintf: (call) => print(call, 1),
    vfprintf: (call) => print(call, 1),
    dprintf: (call) => print(call, 1),
    syslog: (call) => print(call, 1),
    sprintf: printTo(1),
    vsprintf: printTo(1),
    snprintf: printTo(2, 1),
    vsnprintf: printTo(2, 1),
    puts: text,
    fputs: text,
    perror: text,
    putchar: character,
    putc: character,
    fputc: character,
    scanf: (call) => scan(call, 0),
    fscanf: (call) => scan(call, 1),
    sscanf: (call) => scan(call, 1),
    fgets: readLine,
    fread: transfer("in", "stream"),
    fwrite: transfer("out", "stream"),
    ...Object.fromEntries(["read", "pread", "recv"].map((name) => [name, transfer("in", "descriptor")])),
    ...Object.fromEntries(["write", "pwrite", "send"].map((name) => [name, transfer("out", "descriptor")])),
    getchar: readCharacter,
    getc: readCharacter,
    fgetc: readCharacter,
  };
  const failing =
    (meaning: Meaning): Meaning =>
    (call) => {
      maySetErrno(call);
      return meaning(call);
    };
  return Object.fromEntries(Object.entries(meanings).map(([name, meaning]) => [name, failing(meaning)]));
}
