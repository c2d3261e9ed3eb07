import { expect, test } from "vitest";
import { Solver } from "../server/src/solver/solver";
import { loadWasmZ3 } from "../server/src/solver/wasm";

test("Z3 catches its own exceptions, and goes on after them", { timeout: 60_000 }, async () => {
  const solver = new Solver(await loadWasmZ3());
  for (let round = 0; round < 200; round++)
    expect(() => solver.ask("(assert (> undeclared 0))")).toThrow(/unknown constant undeclared/);
  solver.send("(declare-const x Int)(assert (< 2 x 4))");
  expect([solver.check(), solver.values(["x"])]).toEqual(["sat", [3n]]);
  solver.send("(assert (distinct x 3))");
  expect(solver.check()).toBe("unsat");
});

test("a limit holds for one check only", { timeout: 60_000 }, async () => {
  const solver = new Solver(await loadWasmZ3());
  solver.send("(declare-const x (_ BitVec 16))(declare-const y (_ BitVec 16))(push)");
  solver.send("(assert (= (bvmul x y) #x1235))(assert (bvugt x #x0001))(assert (bvugt y #x0001))");
  expect(solver.check({ effort: 10 })).toBe("unknown");
  expect(solver.scoped(() => solver.check())).toBe("sat");
});
