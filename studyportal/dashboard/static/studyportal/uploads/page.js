// The page's settings and elements, and its alert.

export const $ = (id) => document.getElementById(id);
export const config = $("drop").dataset;
export const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
export const count = (n, noun = "file") => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

// A button takes the place of the one that was pressed, so the second click of a double click is ignored.
export const once = (act) => ({ detail }) => detail > 1 || act();

export function link([text, href]) {
  return element("a", { textContent: text, href, target: "_blank" });
}

export function warn(...content) {
  $("alert").replaceChildren(...content);
  $("alert").hidden = !content.length;
  if (content.length) $("alert").scrollIntoView({ block: "nearest" });
}
