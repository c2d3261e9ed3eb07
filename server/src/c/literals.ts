import { type CType, type IntegerType, type Rank, type Target } from "./ctypes";
import { fail } from "./fault";
import type { Expression } from "./syntax";
import { spanOf, type Token } from "./tokens";

const INTEGER = /^(0[xX][\da-fA-F]+|0[bB][01]+|0[0-7]*|[1-9]\d*)([uU]?(?:ll|LL|[lL])?|(?:ll|LL|[lL])[uU])$/;
const DECIMAL = /^((?:\d+\.\d*|\.\d+)(?:e[+-]?\d+)?|\d+e[+-]?\d+)(f|l|f\d+x?|q)?$/i;
const HEXADECIMAL = /^0x([\da-f]*)\.?([\da-f]*)p([+-]?\d+)(f|l)?$/i;
const PIECE = /\\x([\da-fA-F]+)|\\([0-7]{1,3})|\\u([\da-fA-F]{4})|\\U([\da-fA-F]{8})|\\(.)|(.)/gsu;
const ESCAPES: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27, E: 27 };
const RANKS: readonly Rank[] = ["int", "long", "long long"];

export function wrapTo(value: bigint, type: CType): bigint {
  if (type.kind === "pointer") return BigInt.asUintN(type.size * 8, value);
  if (type.kind !== "int") return value;
  if (type.rank === "bool") return value === 0n ? 0n : 1n;
  return type.signed ? BigInt.asIntN(type.size * 8, value) : BigInt.asUintN(type.size * 8, value);
}

export function integerLiteral(text: string): { value: bigint; suffix: string; decimal: boolean } | undefined {
  const [, digits, suffix = ""] = INTEGER.exec(text) ?? [];
  if (digits === undefined || digits.length > 1000) return undefined;
  const value = BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits);
  return { value, suffix: suffix.toLowerCase(), decimal: !digits.startsWith("0") };
}

function floatLiteral(text: string): { value: number; suffix: string } | undefined {
  const decimal = DECIMAL.exec(text);
  if (decimal) return { value: Number(decimal[1]), suffix: decimal[2] ?? "" };
  const [, whole, fraction = "", exponent, suffix = ""] = HEXADECIMAL.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const significand = Number(BigInt(`0x0${whole}${fraction}`)) / 16 ** fraction.length;
  return { value: significand * 2 ** Number(exponent), suffix };
}

/** C11 6.4.4.1: an integer has the first type of its list that holds it. */
export function numberLiteral(token: Token, target: Target): Expression {
  const span = spanOf(token);
  const integer = integerLiteral(token.text);
  if (integer) {
    const { value, suffix, decimal } = integer;
    const signs = suffix.includes("u") ? [false] : decimal ? [true] : [true, false];
    for (const rank of RANKS.slice(suffix.replace("u", "").length))
      for (const signed of signs) {
        const type = target.integer(rank, signed);
        if (wrapTo(value, type) === value) return { kind: "constant", type, span, value };
      }
    if (value >> 64n) fail(span, `${token.text} is too large for any integer type.`);
    return { kind: "constant", type: target.integer("long long", false), span, value };
  }
  const float = floatLiteral(token.text);
  if (!float && /[\d.][fl]?[ij][fl]?$/i.test(token.text))
    return { kind: "unsupported", type: { kind: "opaque", name: "_Complex", size: 16 }, span, what: "complex numbers" };
  if (!float) fail(span, `${token.text} is not a valid number.`);
  if (/^f(32)?$/i.test(float.suffix))
    return { kind: "float", type: target.float, span, value: Math.fround(float.value) };
  return {
    kind: "float",
    type: /^(f64)?$/i.test(float.suffix) ? target.double : target.longDouble,
    span,
    value: float.value,
  };
}

function prefixOf(token: Token): string {
  return token.text.slice(0, token.text.search(/["']/));
}

function elementType(prefix: string, target: Target): IntegerType {
  if (prefix === "L") return target.int;
  if (prefix === "U") return target.integer(target.int.size === 4 ? "int" : "long", false);
  return prefix === "u" ? target.integer("short", false) : target.char;
}

function appendUnits(token: Token, size: number, units: number[]): void {
  const body = token.text.slice(prefixOf(token).length + 1, -1);
  for (const [, hexadecimal, octal, short, long, escaped, plain] of body.matchAll(PIECE)) {
    const universal = short ?? long;
    if (hexadecimal) units.push(parseInt(hexadecimal.slice(-8), 16));
    else if (octal) units.push(parseInt(octal, 8));
    else {
      const written = (escaped ?? plain ?? "").codePointAt(0) ?? 0;
      const code = universal ? parseInt(universal, 16) : (ESCAPES[escaped ?? ""] ?? written);
      if (code > 0x10ffff) fail(spanOf(token), `\\U${long} is not a character.`);
      if (code < 128 || size === 4) units.push(code);
      else if (size === 1) units.push(...Buffer.from(String.fromCodePoint(code)));
      else
        units.push(
          ...String.fromCodePoint(code)
            .split("")
            .map((unit) => unit.charCodeAt(0)),
        );
    }
  }
}

export function characterLiteral(token: Token, target: Target): { value: bigint; type: IntegerType } {
  const element = elementType(prefixOf(token), target);
  const units: number[] = [];
  appendUnits(token, element.size, units);
  if (units.length === 0) fail(spanOf(token), "This character constant is empty.");
  const type = element.plain ? target.int : element;
  if (!element.plain || units.length === 1) return { type, value: wrapTo(BigInt(units.at(-1) ?? 0), element) };
  return {
    type,
    value: wrapTo(
      units.slice(-8).reduce((sum, unit) => (sum << 8n) | BigInt(unit & 255), 0n),
      type,
    ),
  };
}

/** Adjacent string literals, joined and terminated. */
export function stringLiteral(
  tokens: readonly Token[],
  target: Target,
): { element: IntegerType; values: number[]; text: string } {
  const element = elementType(tokens.map(prefixOf).find((prefix) => prefix !== "") ?? "", target);
  const units: number[] = [];
  for (const token of tokens) appendUnits(token, element.size, units);
  const text = element.plain ? Buffer.from(units).toString() : units.map((unit) => String.fromCharCode(unit)).join("");
  const values = units.map((unit) => (unit < 128 ? unit : Number(wrapTo(BigInt(unit), element))));
  return { element, values: [...values, 0], text };
}
