/** Input beyond one of these is refused with a message that names it. docs/limits.md lists them. */
export const LIMITS = {
  fileCharacters: 8_000_000,
  includeDepth: 200,
  includes: 20_000,
  /** Tokens that one translation unit reads, and that its macros produce. */
  tokens: 3_000_000,
  tokenCharacters: 1_000_000,
  /** Brackets within brackets, and macro calls within the arguments of macro calls. */
  nesting: 200,
  /** Operators within operators, and statements within statements. */
  depth: 500,
  /** Operators within operators in an annotation. Lezer cuts chains of more than 300 short. */
  termDepth: 250,
  objectBytes: 2 ** 30,
  initialValues: 1_000_000,
  definitions: 2000,
  /** Of an `ltl` formula, with each `<==>` spelt out. */
  formulaParts: 1_000_000,
  errors: 100,
} as const;
