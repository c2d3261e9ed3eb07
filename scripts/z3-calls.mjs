// Writes the two WebAssembly modules of server/src/solver/calls.ts, for the signatures that Z3's loader has.
import { readFileSync, writeFileSync } from "node:fs";
import loadWabt from "wabt";

const TYPES = { i: "i32", j: "i64", f: "f32", d: "f64" };

/** A signature is a letter for the result, or `v`, and one for each parameter. */
function describe([result, ...letters], slot) {
  const parameters = letters.map((letter) => `(param ${TYPES[letter]})`).join(" ");
  const type = `${parameters} ${result === "v" ? "" : `(result ${TYPES[result]})`}`;
  return {
    slot,
    name: `invoke_${result}${letters.join("")}`,
    type,
    operands: letters.map((_, index) => `local.get ${index + 1}`).join(" "),
    zero: result === "v" ? "" : `${TYPES[result]}.const 0`,
  };
}

const forwarder = ({ slot, name, type, operands }) => `
  (func (export "${name}") (param i32) ${type}
    local.get 0 ${operands} i32.const ${slot} call_indirect (param i32) ${type})`;

const catcher = ({ name, type, operands, zero }) => `
  (func $${name} (param i32) ${type} (local $top i32)
    call $stackTop local.set $top
    try
      ${operands} local.get 0 call_indirect $functions ${type} return
    catch_all
      local.get $top call $restoreStack
      call $isOwnException i32.eqz if rethrow 1 end
      i32.const 1 i32.const 0 call $setThrew
    end
    ${zero})`;

export async function writeZ3Calls(loader, folder) {
  const signatures = [...readFileSync(loader, "utf8").matchAll(/^function invoke_(\w+)\(/gm)];
  const calls = signatures.map(([, signature], slot) => describe([...signature], slot));
  const modules = {
    forwarders: `(module (table (export "slots") ${calls.length} funcref) ${calls.map(forwarder).join("")})`,
    catchers: `(module
      (import "z3" "__indirect_function_table" (table $functions 0 funcref))
      (import "z3" "emscripten_stack_get_current" (func $stackTop (result i32)))
      (import "z3" "_emscripten_stack_restore" (func $restoreStack (param i32)))
      (import "z3" "setThrew" (func $setThrew (param i32 i32)))
      (import "host" "isOwnException" (func $isOwnException (result i32)))
      (import "host" "slots" (table $slots 0 funcref))
      (elem (table $slots) (i32.const 0) func ${calls.map(({ name }) => `$${name}`).join(" ")})
      ${calls.map(catcher).join("")})`,
  };
  const wabt = await loadWabt();
  for (const [name, text] of Object.entries(modules)) {
    const parsed = wabt.parseWat(name, text, { exceptions: true });
    writeFileSync(`${folder}/z3-${name}.wasm`, parsed.toBinary({}).buffer);
  }
}
