import type { FileClause } from "../c/clauses";
import type { Target } from "../c/ctypes";
import type { CFunction, TypedProgram } from "../c/syntax";
import type { Shelf } from "../library/catalogue";
import type { CompileOptions } from "../model/compilation";
import { keyOf } from "../model/key";
import type { BuiltinKind, Property, PropertyId } from "../model/property";
import type { Problem, Span } from "../model/source";

/** What all the programs of one compilation share. */
export class Unit {
  readonly target: Target;
  readonly properties: Property[] = [];
  readonly builtin: Readonly<Record<BuiltinKind, PropertyId>>;
  /** The functions that are checked alone against all that they claim. */
  readonly verifiedAlone = new Set<CFunction>();
  /** The functions that have a stand-in, by its first promise. */
  readonly promising = new Map<PropertyId, CFunction>();
  private readonly ids = new Map<object, PropertyId>();
  private readonly problems = { errors: new Map<string, Problem>(), warnings: new Map<string, Problem>() };
  private readonly own: ReadonlySet<CFunction>;

  /** `anchor` is where results about the whole program are shown. */
  constructor(
    readonly program: TypedProgram,
    readonly options: CompileOptions,
    readonly shelf: Shelf,
    readonly paths: readonly string[],
    readonly anchor: Span,
    private readonly sources: ReadonlyMap<string, string>,
  ) {
    this.target = program.target;
    this.own = new Set(program.functions);
    const add = (kind: BuiltinKind): PropertyId => this.property({}, { kind, span: anchor, text: "" });
    this.builtin = {
      "data-race": add("data-race"),
      deadlock: add("deadlock"),
      "partial-deadlock": add("partial-deadlock"),
      "lock-misuse": add("lock-misuse"),
      memory: add("memory"),
      division: add("division"),
      overflow: add("overflow"),
      deadline: add("deadline"),
    };
  }

  /** The one property of a clause or a call. */
  property(origin: object, description: Omit<Property, "id">): PropertyId {
    const id = this.ids.get(origin) ?? this.properties.length;
    if (id === this.properties.length) this.properties.push({ id, ...description });
    this.ids.set(origin, id);
    return id;
  }

  /** The user's text, on one line. */
  textAt({ file, line, column, endLine, endColumn }: Span): string {
    const lines = (this.sources.get(file) ?? "").split(/\r\n|\r|\n/).slice(line - 1, endLine);
    const cut = lines.map((text, index) =>
      text.slice(index === 0 ? column - 1 : 0, index === endLine - line ? endColumn - 1 : undefined),
    );
    return cut.join(" ").replace(/\s+/g, " ");
  }

  isLibrary(source: CFunction): boolean {
    return source.system && !this.own.has(source);
  }

  clauses<Kind extends FileClause["kind"]>(kind: Kind): (FileClause & { readonly kind: Kind })[] {
    return this.program.clauses.filter((clause): clause is FileClause & { kind: Kind } => clause.kind === kind);
  }

  report(severity: "errors" | "warnings", span: Span, message: string): void {
    this.problems[severity].set(keyOf([span, message]), { span, message });
  }

  reported(severity: "errors" | "warnings"): Problem[] {
    return [...this.problems[severity].values()];
  }
}
