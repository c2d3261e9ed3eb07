import { describeType, type IntegerType, type Target } from "./ctypes";

const FIXED = `__HEDDLE__=1 __STDC__=1 __STDC_VERSION__=201710L __STDC_HOSTED__=1 __GNUC__=12 __GNUC_MINOR__=2
__GNUC_PATCHLEVEL__=0 __GNUC_STDC_INLINE__=1 __VERSION__="12.2.0" __linux__=1 __linux=1 __unix__=1 __unix=1 __CHAR_BIT__=8
__ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __ORDER_PDP_ENDIAN__=3412 __BYTE_ORDER__=1234
__ATOMIC_RELAXED=0 __ATOMIC_CONSUME=1 __ATOMIC_ACQUIRE=2 __ATOMIC_RELEASE=3 __ATOMIC_ACQ_REL=4 __ATOMIC_SEQ_CST=5
__SIZEOF_FLOAT__=4 __SIZEOF_DOUBLE__=8 __USER_LABEL_PREFIX__=`;

const SUFFIXES: Readonly<Record<string, string>> = { long: "L", "long long": "LL" };

/** The macros that gcc defines for a data model, each as `NAME=VALUE`. */
export function predefinedMacros(target: Target): string[] {
  const { integer, int, size, difference } = target;
  const macros = FIXED.split(/\s+/);
  const describe = (name: string, type: IntegerType): void => {
    const highest = (1n << BigInt(type.size * 8 - (type.signed ? 1 : 0))) - 1n;
    const suffix = (type.signed || type.size < int.size ? "" : "U") + (SUFFIXES[type.rank] ?? "");
    macros.push(`__${name}_TYPE__=${describeType(type)}`, `__${name}_MAX__=${highest}${suffix}`);
    macros.push(`__${name}_C(c)=c${suffix && `##${suffix}`}`);
  };
  const widest = target.model === "LP64" ? "long" : "long long";
  const exact = { INT8: "char", INT16: "short", INT32: int.size === 4 ? "int" : "long", INT64: widest } as const;
  for (const [name, rank] of Object.entries({ ...exact, INTMAX: widest, INTPTR: difference.rank } as const)) {
    describe(name, integer(rank, true));
    describe(`U${name}`, integer(rank, false));
  }
  const named = {
    SCHAR: "char",
    SHRT: "short",
    INT: "int",
    LONG: "long",
    LONG_LONG: "long long",
    WCHAR: "int",
  } as const;
  for (const [name, rank] of Object.entries(named)) describe(name, integer(rank, true));
  describe("SIZE", size);
  describe("PTRDIFF", difference);
  const sizes = {
    SHORT: 2,
    INT: int.size,
    LONG: integer("long", true).size,
    LONG_LONG: 8,
    POINTER: target.pointerSize,
  };
  for (const [name, bytes] of Object.entries({ ...sizes, SIZE_T: size.size }))
    macros.push(`__SIZEOF_${name}__=${bytes}`);
  if (target.model === "LP64") macros.push("__LP64__=1", "_LP64=1");
  if (target.model === "ILP32") macros.push("__ILP32__=1");
  return macros;
}
