import { describe, expect, test } from "vitest";
import { decode } from "../../server/src/c/decode";
import { errorsOf, read } from "./read";

describe("files as people save them", () => {
  const text = (comment) => `int x;\n\t/* ${comment} */ //@ invariant y > 0;\n`;
  const around = (...bytes) =>
    Buffer.concat(
      text("\0")
        .split("\0")
        .flatMap((part, index) => [Buffer.from(part), Buffer.from(index ? [] : bytes)]),
    );
  const wide = (value) => Buffer.from(value, "utf16le");

  test.each([
    ["UTF-8", Buffer.from(text("é😀")), "é😀"],
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text("é")}`), "é"],
    ["UTF-16", wide(`\ufeff${text("é😀")}`), "é😀"],
    ["UTF-16, big-endian", wide(`\ufeff${text("é")}`).swap16(), "é"],
    ["UTF-16 with no mark", wide(text("é")), "é"],
    ["Windows-1252", around(0x80, 0x20, 0x64, 0xe9, 0x6a, 0xe0), "€ déjà"],
    ["Windows-1252 that is valid Shift-JIS", around(0x64, 0xe9, 0x62, 0x75, 0x74), "début"],
    ["Shift-JIS with a backslash byte", around(0x83, 0x5c, 0x95, 0x5c), "ソ表"],
  ])("%s", async (_, bytes, comment) => {
    expect(decode(bytes)).toBe(text(comment));
    expect((await errorsOf(decode(bytes)))[0]).toMatch(`2:${23 + comment.length} y is not declared`);
  });

  test.each([
    ["CRLF", "int x;\r\n#define N \\\r\n 1\r\n//@ invariant y > N;\r\n", "4:15"],
    ["CR alone", "int x;\r//@ invariant y > 0;\r", "2:15"],
    ["continued lines", "in\\\nt x;\n//@ invariant x > 0 && \\\n y > 0;\n", "4:2"],
    ["a continued comment", "// note \\\nint y;\n//@ invariant y > 0;\n", "3:15"],
    ["a stray zero byte", "int x; /* \0 */\n//@ invariant y > 0;\n\0", "2:15"],
    ["no final newline", "int x;\n//@ invariant y > 0;", "2:15"],
    ["line markers", '# 40 "other.c"\n#line 7\n//@ invariant y > 0;', "3:15"],
  ])("%s", async (_, source, place) => {
    expect(await errorsOf(source)).toEqual([expect.stringContaining(`${place} y is not declared`)]);
  });

  test.each([
    ["#include <iostream>\nint main() { std::cout << 1; }", "main.c"],
    ["namespace app { int x; }", "main.c"],
    ["class Queue { public: int size; };", "main.c"],
    ["int x;", "main.cpp"],
  ])("%s in %s is C++", async (source, path) => {
    expect(await errorsOf("", { files: { [path]: source }, paths: [path] })).toEqual([expect.stringContaining("C++")]);
  });

  test("C may use the words of C++", async () => {
    expect(await errorsOf("struct class { int new; } template, namespace;")).toEqual([]);
  });

  test("a binary file", async () => {
    expect(
      await errorsOf(decode(Buffer.from([0x7f, 0x45, 0x4c, 0x46, 2, 1, 1, 0, 0, 0, 0, 0xff, 0xfe, 0x80]))),
    ).toEqual([expect.stringContaining("binary")]);
  });
});

describe("limits", () => {
  const doubling = (count) =>
    Array.from({ length: count }, (_, index) => `#define M${index + 1} M${index} M${index}\n`).join("");
  const rows = [
    ["characters", (size) => `/*${" ".repeat(size)}*/`, 1e6, 8e6],
    ["Brackets", (size) => `int x = ${"(".repeat(size)}1${")".repeat(size)};`, 190, 100_000],
    ["operators", (size) => `int y; int f(void) { return y${" + y".repeat(size)}; }`, 490, 100_000],
    ["operators", (size) => `int y; //@ invariant y${" && y".repeat(size)};`, 240, 1100],
    ["Statements", (size) => `void f(int y) { ${"if (y) y++; else ".repeat(size)}; }`, 490, 5000],
    ["tokens", (size) => `#define M0\n${doubling(size)}M${size}`, 10, 60],
    ["Macro calls", (size) => `#define F(x) x\nint x = ${"F(".repeat(size)}1${")".repeat(size)};`, 100, 300],
    ["Includes", (size) => `#if __COUNTER__ < ${size}\n#include "main.c"\n#endif`, 100, 1e9],
    ["bytes", (size) => `int x[${size}];`, 1e8, 1e12],
    ["values", (size) => `char x[] = {[0 ... ${size}] = 1};`, 1e4, 1e8],
  ];

  test.each(rows)("%s", async (word, make, within, beyond) => {
    expect(await errorsOf(make(within))).toEqual([]);
    const { errors } = await read(make(beyond));
    expect(errors.map(({ message }) => message)).toEqual([expect.stringMatching(new RegExp(`${word}.*the limit is`))]);
  });
});
