// Correcting how the files are filed: a cell, or many rows at once.

import { $, count, element, once } from "./page.js";
import { isEditable, keepRows, known, rows, set } from "./rows.js";
import { listed, onRow, paint, unlist } from "./table.js";

export function suggest() {
  const offer = (id, column, values) => {
    const all = new Set([...values, ...rows.map((row) => row.cells[column])].filter(Boolean));
    $(id).replaceChildren(...[...all].map((value) => element("option", { value })));
  };
  offer("participants", "participant", known.participants);
  offer("devices", "device", known.devices.map(([label]) => label));
}

function fill(overwrite) {
  const given = [...$("fill").querySelectorAll("[name]")].filter((field) => field.value.trim());
  let changed = 0;
  for (const row of listed.filter(isEditable)) {
    const before = JSON.stringify(row.cells);
    const elsewhere = row.cells.location && $("fill-location").value && row.cells.location !== $("fill-location").value;
    for (const { name, value } of given) {
      // A reference lacks no device, and a device that is worn elsewhere is not this one.
      const spared = ["location", "device"].includes(name) && (row.cells.role === "reference" || elsewhere);
      if (overwrite || !(row.cells[name] || spared)) set(row, name, value.trim());
    }
    changed += before !== JSON.stringify(row.cells);
  }
  $("filled").textContent = given.length ? `Changed ${count(changed, "row")}.` : "Give a value above first.";
  if (changed) for (const field of given) field.value = "";
  suggest();
  paint();
}

onRow("input", "[name]", (row, { target }) => {
  set(row, target.name, target.value.trim());
  paint();
});
onRow("change", "[name]", suggest);
onRow("click", ".out", (row, { detail }) => {
  if (detail > 1) return; // the second click of a double click falls on the row that has moved up
  keepRows((other) => other !== row);
  unlist(row);
});
$("fill-empty").onclick = once(() => fill(false));
$("fill-all").onclick = once(() => fill(true));
