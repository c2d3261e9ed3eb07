/** The typed program. Names are resolved to objects, which are compared by identity, and every conversion is explicit. */
import type { Arithmetic, Comparison } from "../model/expression";
import type { Span } from "../model/source";
import type { FileClause, Formula, FunctionClause, LogicExpression, LoopClause } from "./clauses";
import type { BitField, CType, FunctionType, Member, Target } from "./ctypes";

/** A global has one object in the whole linked program, however often it is declared. */
export interface Variable {
  readonly kind: "variable";
  /** Empty for a hidden local, a compound literal or an unnamed parameter. */
  readonly name: string;
  type: CType;
  /** Of its name, in its definition if it has one. */
  span: Span;
  /** `static`: globals and static locals. `automatic`: other locals, and parameters. */
  readonly storage: "static" | "thread" | "automatic";
  /** The function whose body or parameter list declares it. */
  readonly owner?: CFunction;
  /** False for a variable that is only declared `extern`. */
  defined: boolean;
  /** For `static` and `thread` storage. The values are constant expressions: numbers are folded, addresses are not. */
  initialiser?: Initialiser;
  /** Whether `&` or the decay of an array is applied to it or to a part of it, in code or in an annotation. */
  addressTaken: boolean;
  /** Whether it or a part of it is the target of an `assign`. */
  assigned: boolean;
  /** For a parameter written as an array: that type. */
  readonly declaredArray?: CType;
  readonly ghost?: boolean;
  /** From a `ceiling` clause. */
  ceiling?: number;
  /** The function of a `cleanup` attribute, called with its address when it goes out of scope. */
  readonly cleanup?: CFunction;
  /** Declared by a built-in header or the library. */
  readonly system: boolean;
}

export interface CFunction {
  readonly kind: "function";
  readonly name: string;
  type: FunctionType;
  /** Of its name, in its definition if it has one. */
  span: Span;
  /** From its annotation, if it has one, to the end of its definition or declaration. */
  extent: Span;
  static: boolean;
  /** Those of its definition, or else of its declaration. All its clauses name these. */
  parameters: readonly Variable[];
  body?: Block;
  /** From all its declarations. */
  readonly clauses: FunctionClause[];
  /** GNU attributes without their underscores, such as `noreturn`, `constructor` and `weak`. `_Noreturn` is one. */
  readonly attributes: Set<string>;
  /** First declared by a built-in header or the library, and not defined by the user. */
  system: boolean;
  /** Called with no declaration. */
  implicit: boolean;
}

export interface Label {
  readonly name: string;
  readonly owner: CFunction;
  span: Span;
  /** Whether an annotation names it. */
  observed: boolean;
}

export interface InitialValue {
  readonly offset: number;
  readonly bits?: BitField;
  /** Already converted to the type of its cell. It is a scalar, a list, or a whole struct or union. */
  readonly value: Expression;
}

/** All other bytes are zero. Apply the values in order. A string gives one value for each character. */
export type Initialiser = readonly InitialValue[];

export interface Typed {
  readonly type: CType;
  /** What a macro produced lies at the macro's use; its arguments keep their own places. */
  readonly span: Span;
}

/** Designates an object. Only `load` reads it. */
export type Place = Typed &
  (
    | { readonly kind: "variable"; readonly variable: Variable }
    | { readonly kind: "dereference"; readonly pointer: Expression }
    /** `base` is a pointer; it is a `decay` when an array is indexed. */
    | { readonly kind: "index"; readonly base: Expression; readonly index: Expression }
    /** `p->m` is a member of a `dereference`. Anonymous members are spelt out. */
    | { readonly kind: "member"; readonly base: Place; readonly member: Member }
    /** A read-only array. `values` has its terminating zero, and each is in the range of the element type. */
    | { readonly kind: "string"; readonly values: readonly number[]; readonly text: string }
    /**
     * A compound literal, or a struct value whose member is wanted: initialise the hidden `variable`, then
     * designate it. At file level it is a plain static `variable` instead.
     */
    | { readonly kind: "temporary"; readonly variable: Variable; readonly initialiser: Initialiser }
  );

/** A value. A condition is any scalar, and is true unless it is zero or null. */
export type Expression = CodeExpression | LogicExpression;

export type CodeExpression = Typed &
  /** An integer, or a pointer that is a bare number. Enumerators, `sizeof` and `offsetof` become this. */
  (
    | { readonly kind: "constant"; readonly value: bigint }
    | { readonly kind: "float"; readonly value: number }
    /** Of a scalar, a list, or a whole struct or union. It is atomic if the type of `place` is. */
    | { readonly kind: "load"; readonly place: Place }
    /** `&place`, and an array as a pointer to its first element. */
    | { readonly kind: "address" | "decay"; readonly place: Place }
    /** A pointer to the function. */
    | { readonly kind: "function"; readonly function: CFunction }
    /** Between scalars, or of anything to `void`. To `_Bool` it compares with zero. */
    | { readonly kind: "convert"; readonly operand: Expression }
    /** The operand has the result's type, except under `!`. */
    | { readonly kind: "unary"; readonly operator: "-" | "~" | "!"; readonly operand: Expression }
    /** Both operands have the result's type; a shift's count may have another. */
    | {
        readonly kind: "arithmetic";
        readonly operator: Arithmetic;
        readonly left: Expression;
        readonly right: Expression;
      }
    /** Both operands have one type, or both are pointers. In annotations they may be lists. */
    | { readonly kind: "compare"; readonly operator: Comparison; readonly left: Expression; readonly right: Expression }
    /** A pointer moved by a number of elements, which has any integer type. */
    | { readonly kind: "offset"; readonly operator: "+" | "-"; readonly base: Expression; readonly index: Expression }
    /** The number of elements between two pointers. */
    | { readonly kind: "distance"; readonly left: Expression; readonly right: Expression }
    | { readonly kind: "and" | "or"; readonly left: Expression; readonly right: Expression }
    | { readonly kind: "comma"; readonly left: Expression; readonly right: Expression }
    | {
        readonly kind: "conditional";
        readonly condition: Expression;
        readonly yes: Expression;
        readonly no: Expression;
      }
    /** `value` has the type of `place`. */
    | { readonly kind: "assign"; readonly place: Place; readonly value: Expression }
    /**
     * `place op= value`, `++` and `--`: convert the old value to `computation`, apply the operator, and convert
     * back. `value` has the type `computation`, unless it is a shift's count or the offset of a pointer.
     */
    | {
        readonly kind: "update";
        readonly place: Place;
        readonly operator: Arithmetic;
        readonly value: Expression;
        readonly computation: CType;
        readonly postfix: boolean;
      }
    /**
     * `callee` is a pointer to a function. Without a prototype the operands are only promoted, so they may differ
     * from the definition's parameters in type and number. `assert(e)` calls `__heddle_assert(_Bool, text)`.
     */
    | { readonly kind: "call"; readonly callee: Expression; readonly operands: readonly Expression[] }
    /**
     * What no prototype can describe: `__atomic_*`, `__sync_*`, `__builtin_va_*` and `__builtin_*_overflow`.
     * The value operands of an atomic operation have the type that its first operand points to, but what is
     * added to a pointer is a `ptrdiff_t` of bytes (of elements, if the pointer is `_Atomic`). Orders are `int`.
     * A `va_list` is a `void *`, and is passed here by address.
     */
    | { readonly kind: "builtin"; readonly name: string; readonly operands: readonly Expression[] }
    /** GNU's `({ ... })`: run `body`, then evaluate `value` while the body's locals still live. */
    | { readonly kind: "statements"; readonly body: readonly Statement[]; readonly value?: Expression }
    /** Valid C that is not modelled. `what` completes "Heddle does not model ...". */
    | { readonly kind: "unsupported"; readonly what: string }
  );

export interface Block {
  readonly kind: "block";
  readonly span: Span;
  readonly body: readonly Statement[];
}

/** A `case low ... high:`, or with no range `default:`. The values have the type of the switch's subject. */
export interface Case {
  readonly range?: readonly [bigint, bigint];
}

/** The span of a statement covers all of it; `head` is only `if (...)`, `while (...)` and the like. */
export type Statement = Block | ({ readonly span: Span } & (CodeStatement | AnnotationStatement));

type CodeStatement =
  | { readonly kind: "expression"; readonly expression: Expression }
  /** Of one automatic variable. Static locals are in `TypedProgram.variables`. */
  | { readonly kind: "declare"; readonly variable: Variable; readonly initialiser?: Initialiser }
  | {
      readonly kind: "if";
      readonly head: Span;
      readonly condition: Expression;
      readonly yes: Statement;
      readonly no?: Statement;
    }
  /** `while`, `do` and `for`. A `for` with a first clause is a block of that clause and this. */
  | {
      readonly kind: "loop";
      readonly head: Span;
      readonly testFirst: boolean;
      readonly condition?: Expression;
      readonly step?: Expression;
      readonly body: Statement;
      readonly clauses: readonly LoopClause[];
    }
  | {
      readonly kind: "switch";
      readonly head: Span;
      readonly subject: Expression;
      readonly cases: readonly Case[];
      readonly body: Statement;
    }
  /** These two only mark a position: the statement that they label follows them in their block. */
  | { readonly kind: "case"; readonly case: Case }
  | { readonly kind: "label"; readonly label: Label }
  | { readonly kind: "goto"; readonly label: Label }
  | { readonly kind: "break" | "continue" }
  /** The value has the function's result type, `void` included. It may be missing in any function. */
  | { readonly kind: "return"; readonly value?: Expression }
  | {
      readonly kind: "asm";
      readonly template: string;
      readonly outputs: readonly Place[];
      readonly inputs: readonly Expression[];
    };

type AnnotationStatement =
  | { readonly kind: "assert" | "assume"; readonly formula: Formula }
  /** It calls nothing and writes only ghost variables. What it declares lives to the end of the enclosing block. */
  | { readonly kind: "ghost"; readonly body: readonly Statement[] }
  | { readonly kind: "atomic"; readonly body: Statement }
  | { readonly kind: "when" | "unless"; readonly formula: Formula; readonly body: Statement };

/** All translation units, linked. Of the built-in headers it holds only what the program names. */
export interface TypedProgram {
  readonly target: Target;
  /** All of `static` and `thread` storage, ghosts and static locals included, in order. */
  readonly variables: readonly Variable[];
  readonly functions: readonly CFunction[];
  readonly clauses: readonly FileClause[];
}
