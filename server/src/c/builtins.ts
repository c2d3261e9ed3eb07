/** gcc's built-in functions whose types follow from their arguments. */
import type { Span } from "../model/source";
import { at } from "../model/walk";
import { checkArgumentCount } from "./calls";
import { unqualified } from "./compatibility";
import type { Context } from "./context";
import { coerce } from "./conversions";
import { type CType, describeType, sizeOf, VOID } from "./ctypes";
import { fail } from "./fault";
import { evaluate } from "./fold";
import { addressOf } from "./operators";
import type { Expression } from "./syntax";

/**
 * The result, then the operands: `p` points to the object, `t` has the object's type, `d` is added to it, `*` is
 * any pointer, `i` an int, `b` a _Bool, `v` void, `l` a va_list, and `?` stays as it is. `+` allows more.
 */
const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^__atomic_load_n$/, "tpi"],
  [/^__atomic_store_n$/, "vpti"],
  [/^__atomic_exchange_n$/, "tpti"],
  [/^__atomic_(?:load|store)$/, "vp*i"],
  [/^__atomic_exchange$/, "vp**i"],
  [/^__atomic_compare_exchange_n$/, "bp*tbii"],
  [/^__atomic_compare_exchange$/, "bp**bii"],
  [/^__atomic_(?:fetch_(?:add|sub|and|or|xor|nand)|(?:add|sub|and|or|xor|nand)_fetch)$/, "tpdi"],
  [/^__atomic_test_and_set$/, "b*i"],
  [/^__atomic_clear$/, "v*i"],
  [/^__atomic_(?:thread|signal)_fence$/, "vi"],
  [/^__sync_(?:fetch_and_(?:add|sub|and|or|xor|nand)|(?:add|sub|and|or|xor|nand)_and_fetch)$/, "tpd+"],
  [/^__sync_bool_compare_and_swap$/, "bptt+"],
  [/^__sync_val_compare_and_swap$/, "tptt+"],
  [/^__sync_lock_test_and_set$/, "tpt+"],
  [/^__sync_lock_release$/, "vp+"],
  [/^__sync_synchronize$/, "v+"],
  [/^__builtin_va_(?:start|end)$/, "vl+"],
  [/^__builtin_va_copy$/, "vll"],
  [/^__builtin_(?:add|sub|mul)_overflow$/, "b??*"],
];

const FLOATS: Readonly<Record<string, number>> = { inf: Infinity, huge_val: Infinity, nan: NaN };

function objectType(name: string, pointer: Expression | undefined, span: Span): CType {
  const type = pointer?.type.kind === "pointer" ? pointer.type.target : undefined;
  if (type && !/^(?:void|function|array)$/.test(type.kind) && sizeOf(type) !== undefined) return unqualified(type);
  return fail(
    pointer?.span ?? span,
    `${name} needs a pointer to an object${pointer ? `, not ${describeType(pointer.type)}` : ""}.`,
  );
}

function generic(
  context: Context,
  name: string,
  signature: string,
  given: readonly Expression[],
  span: Span,
): Expression {
  const { target } = context;
  const [result = "v", ...letters] = signature.replace("+", "");
  checkArgumentCount(name, letters.length, given.length, signature.endsWith("+"), span);
  const object = letters[0] === "p" ? objectType(name, given[0], span) : VOID;
  const types: Readonly<Record<string, CType>> = {
    t: object,
    d: object.kind === "pointer" ? target.difference : object,
    i: target.int,
    b: target.bool,
    v: VOID,
  };
  const operands = letters.map((letter, index) => {
    const operand = at(given, index);
    if (letter === "*" && operand.type.kind !== "pointer") fail(operand.span, `${name} needs a pointer here.`);
    if (letter === "l")
      return operand.kind === "load"
        ? addressOf(context, operand.place, operand.span)
        : fail(operand.span, "This is not a va_list.");
    const type = types[letter];
    return type ? coerce(context, operand, type) : operand;
  });
  return { kind: "builtin", type: types[result] ?? VOID, span, name, operands };
}

/** `value`, after any effects of `others`. */
function after(others: readonly Expression[], value: Expression): Expression {
  const effects = others.filter((operand) => evaluate(operand) === undefined);
  return effects.reduceRight(
    (right, left) => ({ kind: "comma", type: right.type, span: right.span, left, right }),
    value,
  );
}

/** Gives nothing, and reads no operands, if `name` is not one of them. */
export function typeBuiltin(
  context: Context,
  name: string,
  readOperands: () => Expression[],
  span: Span,
): Expression | undefined {
  if (!name.startsWith("__")) return undefined;
  const { target } = context;
  const signature = SIGNATURES.find(([pattern]) => pattern.test(name))?.[1];
  if (signature) return generic(context, name, signature, readOperands(), span);
  const [, float = "", suffix] = /^__builtin_(inf|huge_val|nan)([fl]?)$/.exec(name) ?? [];
  const type = suffix === "f" ? target.float : suffix === "l" ? target.longDouble : target.double;
  if (float) return { kind: "float", type, span, value: FLOATS[float] ?? NaN };
  if (/^__atomic_(?:is|always)_lock_free$/.test(name))
    return after(readOperands(), { kind: "constant", type: target.bool, span, value: 1n });
  if (name === "__builtin_object_size")
    return { kind: "constant", type: target.size, span, value: BigInt.asUintN(target.size.size * 8, -1n) };
  const passes = /^__builtin_expect(?:_with_probability)?$/.test(name)
    ? target.integer("long", true)
    : name === "__builtin_assume_aligned"
      ? target.pointer(VOID)
      : name === "__builtin_prefetch"
        ? VOID
        : undefined;
  if (!passes) return undefined;
  const operands = readOperands();
  checkArgumentCount(name, 1, operands.length, true, span);
  return after(operands.slice(1), coerce(context, at(operands, 0), passes));
}
