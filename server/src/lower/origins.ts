/** Where the pointers of a function and its callees come from, whatever the order of their statements. */
import type { CFunction, Expression, Place, Variable } from "../c/syntax";
import { type Node, withoutCasts } from "./survey";

/** A parameter of the function, or a pointer that is in memory. A variable's own address has no origin. */
export type Origin = Variable | "memory";

/** `moved`: it may have left the object that its origin points to. */
export type Source = Origin | "moved";

const IN_MEMORY = {};
const RETURNED = {};

export function isZero(node: Expression): boolean {
  const plain = withoutCasts(node);
  return plain.kind === "constant" && plain.value === 0n;
}

/** An index into a whole array stays within the object that holds the array. */
function isMove({ base, index }: { readonly base: Expression; readonly index: Expression }): boolean {
  return withoutCasts(base).kind !== "decay" && !isZero(index);
}

function holderOf(variable: Variable): object {
  const isPlain = variable.storage === "automatic" && !variable.addressTaken && variable.type.kind === "pointer";
  return isPlain ? variable : IN_MEMORY;
}

function holderAt(place: Place): object {
  return place.kind === "variable" ? holderOf(place.variable) : IN_MEMORY;
}

export class Origins {
  private readonly held = new Map<object, Set<Source>>([[IN_MEMORY, new Set(["memory"])]]);
  private readonly named: ReadonlySet<CFunction>;
  private grown = true;

  constructor({ parameters }: CFunction, nodes: readonly Node[]) {
    this.named = new Set(nodes.flatMap((node) => (node.kind === "function" ? [node.function] : [])));
    for (const parameter of parameters)
      if (parameter.type.kind === "pointer") this.add(holderOf(parameter), [parameter]);
    // A survey meets the last node first. In the text's order most flows settle in one pass.
    const ordered = nodes.toReversed();
    while (this.grown) {
      this.grown = false;
      for (const node of ordered) this.follow(node);
    }
  }

  of(node: Expression): Source[] {
    if (node.type.kind !== "pointer") return [];
    switch (node.kind) {
      case "load":
      case "update":
        return this.in(holderAt(node.place));
      case "address":
      case "decay":
        return this.at(node.place);
      case "offset":
        return [...this.of(node.base), ...(isMove(node) ? (["moved"] as const) : [])];
      case "convert":
      case "old":
      case "at":
        return this.of(node.operand);
      case "comma":
        return this.of(node.right);
      case "conditional":
        return [...this.of(node.yes), ...this.of(node.no)];
      case "assign":
      case "statements":
        return node.value ? this.of(node.value) : [];
      case "bound":
        return this.in(node.variable);
      case "apply":
        return this.in(node.definition);
      case "result":
        return this.in(RETURNED);
      case "call":
        if (node.callee.kind === "function" && node.callee.function.body) return this.in(RETURNED);
        return [...this.in(RETURNED), ...node.operands.flatMap((operand) => this.of(operand)), "moved"];
      case "builtin":
        return [...this.in(IN_MEMORY), "moved"];
      default:
        return [];
    }
  }

  /** Of the place's address. */
  at(place: Place): Source[] {
    if (place.kind === "member") return this.at(place.base);
    if (place.kind === "dereference") return this.of(place.pointer);
    return place.kind === "index" ? [...this.of(place.base), ...(isMove(place) ? (["moved"] as const) : [])] : [];
  }

  /** Of the pointers that these nodes index or move. */
  stepped(nodes: readonly Node[]): Source[] {
    return nodes.flatMap((node) => {
      if (node.kind === "offset" || node.kind === "index") return isMove(node) ? this.of(node.base) : [];
      return node.kind === "update" ? this.of(node) : [];
    });
  }

  private in(holder: object): Source[] {
    return [...(this.held.get(holder) ?? [])];
  }

  private add(holder: object, sources: readonly Source[]): void {
    const held = this.held.get(holder) ?? new Set();
    const { size } = held;
    for (const source of sources) held.add(source);
    this.held.set(holder, held);
    this.grown ||= held.size > size;
  }

  private pass(holders: readonly object[], operands: readonly Expression[]): void {
    operands.forEach((operand, index) => this.add(holders[index] ?? IN_MEMORY, this.of(operand)));
  }

  private follow(node: Node): void {
    if (node.kind === "assign") this.add(holderAt(node.place), this.of(node.value));
    else if (node.kind === "update" && node.type.kind === "pointer") this.add(holderAt(node.place), ["moved"]);
    else if (node.kind === "return" && node.value) this.add(RETURNED, this.of(node.value));
    else if (node.kind === "declare" || node.kind === "temporary")
      for (const { value } of node.initialiser ?? []) this.add(holderOf(node.variable), this.of(value));
    else if (node.kind === "apply") {
      this.pass(node.definition.parameters, node.operands);
      this.add(node.definition, this.of(node.definition.body));
    } else if (node.kind === "call")
      for (const callee of node.callee.kind === "function" ? [node.callee.function] : this.named)
        this.pass(callee.parameters.map(holderOf), node.operands);
  }
}
