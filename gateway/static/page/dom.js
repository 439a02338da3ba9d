// Builds elements. Strings become text nodes, so that nothing a user sent is ever parsed as markup.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export const h = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces the children. Null and false are left out, so that a part can be conditional. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export const button = (label, onclick, attributes = {}) => h("button", { type: "button", onclick, ...attributes }, label);

export const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

export const tick = (label, control) => h("label", { class: "tick" }, control, label);

export const card = (title, ...children) => h("section", { class: "card", "aria-label": title }, h("h2", {}, title), children);

export const folded = (title, ...children) => h("details", {}, h("summary", {}, title), children);

export const list = (items) => h("ul", { class: "bullets" }, items.map((item) => h("li", {}, item)));

export const waiting = (text) => h("p", { class: "state waiting", role: "status" }, text);

/** `options` are pairs of a value and its label. */
export function select(options, chosen, attributes = {}) {
  return h("select", attributes, options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)));
}

export function problem(error, retry) {
  return h("div", { class: "problem", role: "alert" }, h("span", {}, error.message), retry && button("Try again", retry));
}

/** The first cell of each row is its heading. */
export function table(label, headings, rows) {
  const row = ([first, ...cells]) => h("tr", {}, h("th", { scope: "row" }, first), cells.map((cell) => h("td", {}, cell)));
  const head = h("thead", {}, h("tr", {}, headings.map((heading) => h("th", { scope: "col" }, heading))));
  const scroller = { class: "scroller", tabindex: 0, role: "group", "aria-label": label };
  return h("div", scroller, h("table", { class: "numbers" }, head, h("tbody", {}, rows.map(row))));
}

export function form(submit, attributes, ...children) {
  let busy = false;
  const said = h("div");
  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    fill(said);
    element.ariaBusy = "true";
    try {
      await submit();
    } catch (error) {
      fill(said, problem(error));
    }
    busy = false;
    element.ariaBusy = "false";
  }
  const element = h("form", { ...attributes, onsubmit }, children, said);
  return element;
}
