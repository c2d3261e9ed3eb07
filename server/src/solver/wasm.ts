import { createRequire } from "node:module";
import { setFlagsFromString } from "node:v8";
import { assetPath } from "../model/assets";
import { type Imports, instantiateZ3 } from "./calls";
import { type Backend, RESET } from "./solver";

interface Z3Module {
  readonly HEAPU8: Uint8Array;
  _malloc(size: number): number;
  _free(pointer: number): void;
  _Z3_mk_config(): number;
  _Z3_mk_context(config: number): number;
  _Z3_del_context(context: number): void;
  _set_noop_error_handler(context: number): void;
  _Z3_eval_smtlib2_string(context: number, text: number): number;
  UTF8ToString(pointer: number): string;
}

/**
 * The WebAssembly Z3 of `z3-solver`, called synchronously. The text goes on its heap: the package's own
 * wrappers put it on the stack, which large queries overflow.
 */
export async function loadWasmZ3(): Promise<Backend> {
  // By default V8 optimises so much of Z3 that the compiler takes a third of the processor. Electron may forbid the change.
  if (!process.versions["electron"]) setFlagsFromString("--wasm-tiering-budget=20000000");
  const path = assetPath("z3-built.js");
  const start = createRequire(path)(path) as (options: object) => Promise<Z3Module>;
  const silent = (): void => undefined;
  const z3 = await new Promise<Z3Module>((resolve, reject) => {
    const instantiateWasm = (imports: Imports, receive: (instance: object, module: object) => void): object => {
      instantiateZ3(imports).then(({ instance, module }) => receive(instance, module), reject);
      return {};
    };
    start({ print: silent, printErr: silent, instantiateWasm }).then(resolve, reject);
  });
  const config = z3._Z3_mk_config();
  let context = 0;
  return (commands) => {
    // A context keeps its memory, and a limit that it has run into, past `(reset)`.
    if (context === 0 || commands.startsWith(RESET)) {
      if (context !== 0) z3._Z3_del_context(context);
      context = z3._Z3_mk_context(config);
      z3._set_noop_error_handler(context);
    }
    const bytes = Buffer.from(`${commands}\0`);
    const text = z3._malloc(bytes.length);
    z3.HEAPU8.set(bytes, text);
    const output = z3.UTF8ToString(z3._Z3_eval_smtlib2_string(context, text));
    z3._free(text);
    return output;
  };
}
