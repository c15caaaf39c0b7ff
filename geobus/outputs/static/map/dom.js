// Building the page. People's text only ever becomes text nodes, never HTML.

export const byId = (id) => document.getElementById(id);

/** Make an element from "tag.class", its properties and its children. Empty children are left out. */
export function el(selector, properties, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = Object.assign(document.createElement(tag), properties);
  node.classList.add(...classes);
  node.append(...children.flat(2).filter((child) => child || child === 0));
  return node;
}

export const inColourOf = (bus) => ({ style: `--bus:${bus.colour};--on-bus:${bus.ink}` });
export const busMark = (bus) => el("b.bus-mark", inColourOf(bus), bus.id);
export const counted = (count, noun, plural = `${noun}s`) =>
  `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;
export const dotted = (...parts) => parts.flat().filter(Boolean).join(" · ");
export const asHtml = (text) => el("span", {}, text).innerHTML;

/** A line of a list: a mark, a title and a smaller line. It is a button if it has an action. */
export function row(mark, title, detail, onclick) {
  const text = el("span", {}, title, detail && el("small", {}, detail));
  return onclick ? el("button.row", { type: "button", onclick }, mark, text) : el("div.row", {}, mark, text);
}

export const list = (rows) =>
  el(
    "ul",
    {},
    rows.map((item) => el("li", {}, item)),
  );
