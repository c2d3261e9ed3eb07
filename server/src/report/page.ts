/** The trace view as one page that needs nothing else. The editor shows the same page in a webview. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { assetPath } from "../model/assets";
import type { Outcome } from "./outcome";
import type { PageData } from "./page-data";

function inline(asset: string): { text: string; hash: string } {
  const text = readFileSync(assetPath(asset), "utf8");
  return { text, hash: `'sha256-${createHash("sha256").update(text).digest("base64")}'` };
}

/** The user's text is only in the data, which the script shows through `textContent`. */
export function renderPage(data: PageData): string {
  const script = inline("view.js");
  const style = inline("view.css");
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; script-src ${script.hash}; style-src ${style.hash}`;
  const json = JSON.stringify(data, (key, value: unknown) =>
    key === "stack" && Array.isArray(value) ? undefined : value,
  );
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Heddle</title>
<style>${style.text}</style>
</head>
<body>
<script type="application/json" id="data">${json.replaceAll("<", "\\u003c")}</script>
<script>${script.text}</script>
</body>
</html>
`;
}

export function formatPage(outcomes: readonly Outcome[]): string {
  const results = outcomes.flatMap((outcome) => outcome.results);
  const traced = new Set(results.flatMap((result) => result.trace?.steps.map((step) => step.file) ?? []));
  return renderPage({
    results,
    errors: outcomes.flatMap((outcome) => outcome.errors),
    sources: outcomes.flatMap((outcome) => [...outcome.sources]).filter(([file]) => traced.has(file)),
  });
}
