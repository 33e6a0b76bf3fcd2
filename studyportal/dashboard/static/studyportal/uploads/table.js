// The table, which shows one page of the rows, and the summary and buttons around it.

import { $, count, warn } from "./page.js";
import { TONES, build, paintRow } from "./row-view.js";
import { having, isEditable, isIncomplete, isNew, needsAttention, rows } from "./rows.js";

const PAGE_ROWS = 50;
const FEW_ROWS = 10; // that need no filter

const views = new Map(); // the <tbody> of each row on the page
export let listed = []; // those that passed the filter when it was set, so that none vanishes while it is corrected
let page = 0;
let round = []; // what the overall bar measures

const rowAt = (target) => [...views].find(([, view]) => view.contains(target))[0];

/** Calls `act` with the row and the event, for the parts of any row that match the selector. */
export function onRow(type, selector, act) {
  $("rows").addEventListener(type, (event) => event.target.matches(selector) && act(rowAt(event.target), event));
}

export function list(show = $("show").value, search = $("search").value) {
  [$("show").value, $("search").value] = [show, search];
  const text = search.trim().toLowerCase();
  listed = rows.filter((row) => row.path.toLowerCase().includes(text) && (!show || needsAttention(row)));
  turnTo(0);
}

function turnTo(wanted) {
  page = Math.max(0, Math.min(wanted, Math.ceil(listed.length / PAGE_ROWS) - 1));
  const [first, end] = [page * PAGE_ROWS, Math.min(listed.length, (page + 1) * PAGE_ROWS)];
  views.clear();
  for (const row of listed.slice(first, end)) views.set(row, build(row, views.size));
  $("rows").replaceChildren($("rows").tHead, ...views.values());
  $("pages").hidden = listed.length > 0 && listed.length <= PAGE_ROWS;
  [$("previous").hidden, $("next").hidden] = [first === 0, end === listed.length];
  $("range").textContent = listed.length ? `${first + 1}–${end} of ${listed.length.toLocaleString("en")}` : "No file matches.";
  paint();
}

/** Takes a row off the table, and gives the focus to its neighbour. */
export function unlist(row) {
  const position = listed.indexOf(row);
  listed.splice(position, 1);
  turnTo(page);
  const neighbour = views.get(listed[position] ?? listed.at(-1))?.querySelector(".out:not([hidden])");
  (neighbour ?? $(rows.length ? "batch-title" : "choose-files")).focus();
}

/** Turns to the page of an incomplete row, and returns its first marked cell. */
export function turnToGap(row) {
  list(rows.length > FEW_ROWS ? "attention" : "", "");
  turnTo(Math.floor(listed.indexOf(row) / PAGE_ROWS));
  return views.get(row).querySelector("[aria-invalid=true]");
}

export function measure(chosen) {
  round = having("waiting", "sending").length ? [...new Set([...round, ...chosen])] : chosen;
}

function summary() {
  const tally = new Map();
  for (const row of rows) {
    const status = isIncomplete(row) ? "incomplete" : row.status;
    tally.set(status, (tally.get(status) ?? 0) + 1);
  }
  const order = ["ready", "incomplete", "waiting", "sending", "queued", "processing", ...Object.keys(TONES)];
  const told = [...new Set(order)].filter((status) => tally.has(status));
  return `${count(rows.length)}: ${told.map((status) => `${tally.get(status).toLocaleString("en")} ${status}`).join(", ")}`;
}

export function paint() {
  for (const [row, view] of views) paintRow(view, row);
  const unsent = rows.filter(isEditable);
  const sending = having("waiting", "sending").length > 0;
  const working = having("queued", "processing").length > 0;
  const show = (id, shown, text) => {
    $(id).hidden = !shown;
    if (text !== undefined && $(id).textContent !== text) $(id).textContent = text;
  };
  const ready = having("ready").length > 0;
  const title = sending ? "Sending. Keep this page open."
    : ready ? "Check whose files these are"
    : unsent.length ? "Some files were not sent"
    : working ? "All sent. You may leave while they are processed."
    : "Finished";
  show("batch", rows.length);
  show("batch-title", true, title);
  $("summary").ariaBusy = sending || working; // a screen reader waits for the end
  show("summary", true, summary());
  show("send", unsent.length && !sending, ready ? `Upload ${count(unsent.length)}` : `Send ${count(unsent.length)} again`);
  show("stop", sending);
  show("clear", !sending);
  show("overall", sending);
  show("narrow", rows.length > FEW_ROWS || $("show").value || $("search").value);
  show("fill", unsent.length > 1 && !sending && ready);
  show("fill-all", true, listed.length < rows.length ? `Set in the ${count(listed.filter(isEditable).length, "row")} shown` : "Set in all rows");
  show("new-tab", rows.some((row) => row.links.length));

  const codes = [...new Set(unsent.filter((row) => isNew(row, "participant")).map((row) => row.cells.participant))];
  const named = codes.slice(0, 20).join(", ") + (codes.length > 20 ? ", …" : ".");
  show("newcomers", codes.length && !sending, `This adds ${count(codes.length, "new participant")}: ${named} Check the spelling.`);
  if ($("alert").textContent.startsWith("Nothing was sent") && !unsent.some(isIncomplete)) warn();

  const share = (row) => ({ waiting: 0, sending: row.loaded })[row.status] ?? 1;
  const weigh = (part) => round.reduce((sum, row) => sum + part(row) * (row.file.size + 1), 0);
  $("overall").value = weigh(share) / (weigh(() => 1) || 1);
}

export function paintSoon() {
  paintSoon.timer ??= setTimeout(() => {
    paintSoon.timer = null;
    paint();
  }, 100);
}

$("show").onchange = $("search").oninput = () => list();
for (const [id, step, other] of [["previous", -1, "next"], ["next", 1, "previous"]]) {
  $(id).onclick = () => {
    turnTo(page + step);
    if ($(id).hidden) $(other).focus({ preventScroll: true });
    $("rows").scrollIntoView();
  };
}
