/** The page is built from nodes and never from markup, so a user's text can only ever be text. */

type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: readonly Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className) node.className = className;
  for (const child of children) if (child) node.append(child);
  return node;
}

export function button(className: string, action: () => void, ...children: readonly Child[]): HTMLButtonElement {
  const node = element("button", className, ...children);
  node.addEventListener("click", action);
  return node;
}

export function shape(tag: string, attributes: Readonly<Record<string, string | number>>): SVGElement {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  return node;
}

const HUES = 5;

/** Gives a node the place and the colour of a thread's lane. */
export function inLane<Styled extends HTMLElement>(node: Styled, lane: number): Styled {
  node.style.setProperty("--lane", String(lane));
  node.style.setProperty("--hue", `var(--hue-${lane % HUES})`);
  return node;
}
