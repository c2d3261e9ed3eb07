/** Every piece of a user's text goes through `plain` or `code`, so none of it can become markup or a link. */

export function plain(text: string): string {
  return text
    .replace(/\s+/g, " ")
    .replace(/[\\`*[\]<>|~&#$@]|(?<![A-Za-z\d])_|_(?![A-Za-z\d])|:(?=\S)|(?<=www)\.|^ ?[-+=]/gi, (mark) =>
      mark.replace(/.$/, "\\$&"),
    );
}

/** Code that is safe in a table's cell too. */
export function code(text: string): string {
  const line = text.replace(/\s+/g, " ").trim();
  return line === "" || /[`|]/.test(line) ? plain(line) : `\`${line}\``;
}

export function codeBlock(text: string): string {
  const fence = "`".repeat(Math.max(3, ...[...text.matchAll(/`+/g)].map(([run]) => run.length + 1)));
  return `${fence}c\n${text}\n${fence}`;
}

/** The cells are Markdown already. */
export function table(heading: readonly string[], rows: readonly (readonly string[])[]): string {
  return [heading, heading.map(() => ":--"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export function commandLink(title: string, command: string, ...parameters: readonly string[]): string {
  const query = encodeURIComponent(JSON.stringify(parameters)).replace(/[()]/g, (mark) =>
    mark === "(" ? "%28" : "%29",
  );
  return `[${title}](command:${command}?${query})`;
}

/** For a notification, which shows links but no other markup. */
export function withoutLinks(text: string): string {
  return text.replaceAll("](", "] (");
}
