import type { SymbolOutline } from "../model/compilation";
import type { Span } from "../model/source";
import type { BoundVariable, Definition, LoopClause } from "./clauses";
import type { CType, FunctionType, Target } from "./ctypes";
import type { Cursor } from "./cursor";
import type { Problems } from "./fault";
import type { Case, CFunction, Expression, Label, Place, Statement, Variable } from "./syntax";
import { spanOf, type Token } from "./tokens";

/** An expression before it is used as a value. A `function` here has the function's own type. */
export type Operand = Place | Expression;

export type Binding =
  /** `type` is as this declaration has it. */
  | { readonly kind: "object"; readonly entity: Variable | CFunction; readonly type: CType }
  | { readonly kind: "typedef"; readonly type: CType }
  | { readonly kind: "enumerator"; readonly value: bigint; readonly type: CType }
  | { readonly kind: "bound"; readonly variable: BoundVariable }
  | { readonly kind: "definition"; readonly definition: Definition };

export class Scope {
  /** Tags are kept as `tag NAME`, and what only annotations can see as `@NAME`. */
  readonly names = new Map<string, Binding>();
  /** From GNU's `__label__`. */
  labels?: Map<string, Label>;

  constructor(
    readonly kind: "system" | "file" | "prototype" | "block",
    readonly parent?: Scope,
    /** Its last token. */
    readonly end?: Token,
    /** Reads the declarations of a name that were put off. */
    readonly force?: (name: string) => void,
  ) {}

  own(name: string): Binding | undefined {
    this.force?.(name);
    return this.names.get(name);
  }

  find(name: string, inAnnotation = false): Binding | undefined {
    const binding = (inAnnotation ? this.names.get(`@${name}`) : undefined) ?? this.own(name);
    return binding ?? this.parent?.find(name, inAnnotation);
  }

  visible(inAnnotation: boolean): string[] {
    const names = [...this.names.keys()].filter(
      (name) => !name.includes(" ") && (inAnnotation || !name.startsWith("@")),
    );
    return [...names.map((name) => name.replace("@", "")), ...(this.parent?.visible(inAnnotation) ?? [])];
  }
}

export function comparePlaces(first: Span, second: Span): number {
  if (first.file !== second.file) return first.file < second.file ? -1 : 1;
  return first.line - second.line || first.column - second.column;
}

/** The definitions and uses of names in the user's own text. */
export class SymbolTable {
  private readonly uses = new Map<object, Span[]>();
  private readonly definitions = new Map<object, Omit<SymbolOutline, "references">>();

  define(key: object, name: Token, kind: SymbolOutline["kind"], detail: string, scope?: Span): void {
    if (name.source.system) return;
    const earlier = this.definitions.get(key)?.definition;
    if (earlier) this.uses.set(key, [...(this.uses.get(key) ?? []), earlier]);
    this.definitions.set(key, { name: name.text, kind, detail, definition: spanOf(name), ...(scope && { scope }) });
  }

  has(key: object): boolean {
    return this.definitions.has(key);
  }

  use(key: object, name: Token, span?: Span): void {
    if (name.source.system || name.fromMacro) return;
    const uses = this.uses.get(key);
    if (uses) uses.push(span ?? spanOf(name));
    else this.uses.set(key, [span ?? spanOf(name)]);
  }

  outline(): SymbolOutline[] {
    return [...this.definitions].map(([key, symbol]) => {
      // A macro can repeat its argument, and several units can include one header.
      const uses = (this.uses.get(key) ?? []).toSorted(comparePlaces);
      const references = uses.filter(
        (span, index) =>
          comparePlaces(span, symbol.definition) !== 0 &&
          comparePlaces(span, uses[index - 1] ?? symbol.definition) !== 0,
      );
      return { ...symbol, references };
    });
  }
}

/** What the translation units of a program share. */
export interface Linker {
  readonly target: Target;
  readonly problems: Problems;
  readonly symbols: SymbolTable;
  readonly externals: Map<string, Variable | CFunction>;
  readonly variables: Variable[];
  readonly functions: CFunction[];
  readonly labels: Map<CFunction, ReadonlyMap<string, Label>>;
  /** The type of a function that gcc knows without a declaration. */
  readonly knownFunction: (name: string) => FunctionType | undefined;
}

/** A function or a variable that a declaration has just declared. */
export interface Declared {
  readonly entity: Variable | CFunction;
  /** The names of a function's parameters in this declaration. */
  readonly parameterNames: readonly string[];
}

export type LoopAnnotation = (context: Context) => LoopClause[];

/** How C reaches the annotations, which it does not know. `cursor` is at a run of annotation tokens. */
export interface Annotator {
  /** `declaration` reads what follows them, if anything does. */
  atFileLevel(context: Context, cursor: Cursor, declaration: () => readonly Declared[]): void;
  /** `statement` reads what follows them, and gives nothing at the end of a block. */
  amongStatements(
    context: Context,
    cursor: Cursor,
    statement: (loop?: LoopAnnotation) => Statement[] | undefined,
  ): Statement[];
  term(context: Context, cursor: Cursor): Operand;
}

export interface Unit {
  readonly linker: Linker;
  readonly path: string;
  readonly annotator: Annotator;
  readonly macroNames: () => Iterable<string>;
  /** The names in declarations and statements that had errors: that they are unknown is no news. */
  readonly doubtful: Set<string>;
}

export interface Body {
  readonly function: CFunction;
  readonly labels: Map<string, Label>;
  /** The labels that are named but not yet seen, with the first place that names each. */
  readonly wanted: Map<Label, Token>;
}

export interface Context {
  readonly unit: Unit;
  readonly target: Target;
  readonly scope: Scope;
  /** The declarations of hidden array lengths, to go before the declaration that is being read. */
  readonly prelude: Statement[];
  /** Of statements within statements. */
  readonly depth: number;
  readonly body?: Body;
  readonly inLoop?: boolean;
  readonly switch?: { readonly type: CType; readonly cases: Case[]; readonly values: Set<bigint> };
  /** In an annotation, integers are mathematical. */
  readonly logic?: "formula" | "ghost";
  /** Under `sizeof` or `typeof`. */
  readonly unevaluated?: boolean;
}

export function hiddenVariable(context: Context, type: CType, span: Span): Variable {
  const owner = context.body?.function;
  const system = owner?.system ?? false;
  return {
    kind: "variable",
    name: "",
    type,
    span,
    storage: "automatic",
    owner,
    defined: true,
    addressTaken: false,
    assigned: false,
    system,
  };
}
