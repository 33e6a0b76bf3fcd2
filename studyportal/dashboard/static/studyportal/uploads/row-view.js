// One file's lines in the table.

import { $, count, element, link } from "./page.js";
import { COLUMNS, gaps, isEditable, isIncomplete, isNew } from "./rows.js";

export const TONES = {
  done: "done", failed: "failed", "not sent": "failed", "filed otherwise": "warning",
  "already here": "plain", waiting: "plain", removed: "plain",
};

function size(bytes) {
  const power = Math.min(3, Math.floor(Math.log2(bytes || 1) / 10));
  return power ? `${(bytes / 1024 ** power).toFixed(1)} ${"KMG"[power - 1]}B` : count(bytes, "byte");
}

export function build(row, index) {
  const view = $("row").content.firstElementChild.cloneNode(true);
  const part = (selector) => view.querySelector(selector);
  part(".folder").append(...row.path.split("/").slice(0, -1).flatMap((name) => [`${name}/`, element("wbr")]));
  part(".file").textContent = row.file.name;
  part(".size").textContent = size(row.file.size);
  part(".remark td").id = `remark-${index}`;
  for (const control of view.querySelectorAll("[aria-label]")) control.ariaLabel += `: ${row.path}`;
  for (const field of view.querySelectorAll("[name]")) field.setAttribute("aria-describedby", `remark-${index}`);
  return view;
}

function remark(row) {
  if (isIncomplete(row)) return ["", `Needs ${new Intl.ListFormat("en-GB").format(Object.values(gaps(row)))}.`];
  if (row.status !== "ready") return [{ failed: "error", plain: "plain" }[TONES[row.status]] ?? "", row.text];
  const more = Object.entries(row.cells).filter(([name]) => !COLUMNS.includes(name));
  return ["plain", more.length ? `From the manifest: ${more.map((cell) => cell.join(" ")).join(", ")}.` : ""];
}

export function paintRow(view, row) {
  const part = (selector) => view.querySelector(selector);
  const editable = isEditable(row);
  const missing = gaps(row);
  part("progress").value = row.loaded ?? 0;
  // What has not changed is left alone, so that a link keeps the focus.
  const news = ["participant", "device"].filter((column) => editable && isNew(row, column));
  const state = JSON.stringify([row.cells, row.status, row.text, row.links, news]);
  if (view.painted === state) return;
  view.painted = state;

  for (const field of view.querySelectorAll("[name]")) {
    const [value, mark] = field.parentNode.querySelectorAll("span");
    if (field.value.trim() !== row.cells[field.name]) field.value = row.cells[field.name];
    field.ariaInvalid = field.name in missing;
    [field.hidden, value.hidden] = [!editable, editable];
    value.textContent = row.cells[field.name] || "–";
    if (mark) mark.hidden = !news.includes(field.name);
  }
  part("progress").hidden = row.status !== "sending";
  Object.assign(part(".state .badge"), {
    className: `badge ${TONES[row.status] ?? ""}`,
    textContent: row.status,
    hidden: ["ready", "sending"].includes(row.status),
  });
  part(".again").hidden = row.status !== "not sent";
  part(".out").hidden = !editable;
  const [className, textContent] = remark(row);
  const [beside, below] = row.status === "done" ? [row.links, []] : [[], row.links];
  part(".links").replaceChildren(...beside.map(link));
  part(".remark td").replaceChildren(element("span", { className, textContent }), ...below.flatMap((one) => ["\u2002", link(one)]));
  part(".remark").hidden = !textContent;
}
