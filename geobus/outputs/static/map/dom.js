// Building the page. People's text only ever becomes text nodes, never HTML.

const byId = (id) => document.getElementById(id);

/** Make an element from "tag.class", its properties and its children. Empty children are left out. */
function el(selector, properties, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = Object.assign(document.createElement(tag), properties);
  node.classList.add(...classes);
  node.append(...children.flat(2).filter((child) => child || child === 0));
  return node;
}

const inColourOf = (bus) => ({ style: `--bus:${bus.colour};--on-bus:${bus.ink}` });
const busMark = (bus) => el("b.bus-mark", inColourOf(bus), bus.id);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const dotted = (...parts) => parts.flat().filter(Boolean).join(" · ");
const asHtml = (text) => el("span", {}, text).innerHTML;

/** A line of a list: a mark, a title and a smaller line. It is a button if it has an action. */
function row(mark, title, detail, onclick) {
  const text = el("span", {}, title, detail && el("small", {}, detail));
  return onclick ? el("button.row", { type: "button", onclick }, mark, text) : el("div.row", {}, mark, text);
}

const list = (rows) =>
  el(
    "ul",
    {},
    rows.map((item) => el("li", {}, item)),
  );
