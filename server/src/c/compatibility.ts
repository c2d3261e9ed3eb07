import type { CType, Qualifiers } from "./ctypes";

export function unqualified(type: CType): CType {
  return type.const || type.volatile || type.atomic ? { ...type, const: false, volatile: false, atomic: false } : type;
}

/** Adds qualifiers to a type, or to the elements of an array. */
export function qualify(type: CType, added: Qualifiers): CType {
  if (!added.const && !added.volatile && !added.atomic) return type;
  if (type.kind === "array") return { ...type, element: qualify(type.element, added) };
  return {
    ...type,
    const: type.const || added.const,
    volatile: type.volatile || added.volatile,
    atomic: type.atomic || added.atomic,
  };
}

function sameQualifiers(left: CType, right: CType): boolean {
  return !left.const === !right.const && !left.volatile === !right.volatile && !left.atomic === !right.atomic;
}

/**
 * C11 6.2.7, without the outermost qualifiers. `linking` asks only whether two declarations of one name agree
 * enough for their values to mean the same, as they come from different files or from a built-in header.
 */
export function compatible(left: CType, right: CType, linking = false): boolean {
  const inner = (first: CType, second: CType): boolean =>
    (linking || sameQualifiers(first, second)) && compatible(first, second, linking);
  switch (left.kind) {
    case "int":
      if (right.kind !== "int" || left.size !== right.size) return false;
      return linking || (left.rank === right.rank && left.signed === right.signed && left.plain === right.plain);
    case "float":
    case "opaque":
      return right.kind === left.kind && left.name === right.name;
    case "pointer":
      return right.kind === "pointer" && (linking || inner(left.target, right.target));
    case "array":
      if (right.kind !== "array" || !inner(left.element, right.element)) return false;
      return left.length === undefined || right.length === undefined || left.length === right.length;
    case "record": {
      if (right.kind !== "record") return false;
      const [first, second] = [left.record, right.record];
      if (!linking) return first === second;
      return first.tag === second.tag && (!first.layout || !second.layout || first.layout.size === second.layout.size);
    }
    case "function":
      if (right.kind !== "function" || !compatible(left.result, right.result, linking)) return false;
      if (!left.prototype || !right.prototype) return true;
      if (left.variadic !== right.variadic || left.parameters.length !== right.parameters.length) return false;
      return left.parameters.every((type, index) => compatible(type, right.parameters[index] ?? type, linking));
    default:
      return left.kind === right.kind;
  }
}
