// Emscripten sends each C++ call that might throw through a JavaScript `try`, and Z3 spends more time crossing that
// border than solving. These replacements catch in WebAssembly. They need Z3's table of functions, and Z3 needs them,
// so Z3 is given forwarders whose slots the catchers fill afterwards.
import { readFileSync } from "node:fs";
import { assetPath } from "../model/assets";

type Members = Record<string, unknown>;
export type Imports = Record<string, Members>;

export interface Instantiated {
  readonly module: object;
  readonly instance: { readonly exports: Members };
}

/** Node's types do not declare it. */
declare const WebAssembly: {
  validate(bytes: Uint8Array): boolean;
  instantiate(bytes: Uint8Array, imports?: Imports): Promise<Instantiated>;
};

const THROWERS = ["__cxa_throw", "__cxa_rethrow", "__resumeException"];

function bytesOf(name: string): Uint8Array {
  return readFileSync(assetPath(`z3-${name}.wasm`));
}

export async function instantiateZ3(imports: Imports): Promise<Instantiated> {
  const catchers = bytesOf("catchers");
  if (!WebAssembly.validate(catchers)) return WebAssembly.instantiate(bytesOf("built"), imports);
  const { slots, ...forwarders } = (await WebAssembly.instantiate(bytesOf("forwarders"))).instance.exports;
  const env = { ...imports["env"], ...forwarders };
  // Anything else, such as an abort or a full stack, must not reach Z3's handlers.
  let thrownByZ3 = false;
  for (const name of THROWERS) {
    const raise = env[name] as (...operands: number[]) => never;
    env[name] = (...operands: number[]): void => {
      try {
        raise(...operands);
      } catch (error) {
        thrownByZ3 = error instanceof Error && "excPtr" in error;
        throw error;
      }
    };
  }
  const isOwnException = (): boolean => {
    const own = thrownByZ3;
    thrownByZ3 = false;
    return own;
  };
  const z3 = await WebAssembly.instantiate(bytesOf("built"), { ...imports, env });
  await WebAssembly.instantiate(catchers, { z3: z3.instance.exports, host: { slots, isOwnException } });
  return z3;
}
