// Sending the files, a few at a time.

import { renewStored } from "./following.js";
import { $, config, count, once, warn } from "./page.js";
import { SignedOut, request, signInLink } from "./requests.js";
import { having, isEditable, isIncomplete, remember, rows } from "./rows.js";
import { list, measure, onRow, paint, paintSoon, turnToGap } from "./table.js";

const SENT_AT_ONCE = 3;

function send(chosen) {
  const incomplete = chosen.filter(isIncomplete);
  if (incomplete.length) {
    const cell = turnToGap(incomplete[0]);
    warn(`Nothing was sent. Fill in the marked cells of ${count(incomplete.length)}, or take ${incomplete.length > 1 ? "them" : "it"} out.`);
    cell.focus();
    return;
  }
  warn();
  $("filled").textContent = "";
  measure(chosen);
  for (const row of chosen) Object.assign(row, { status: "waiting", text: "", links: [], loaded: 0 });
  if (chosen.length > 1) list("", "");
  for (let free = SENT_AT_ONCE - having("sending").length; free > 0; free--) sendWaiting();
  paint();
  $("batch-title").focus({ preventScroll: true });
}

async function sendWaiting() {
  let row, sent = false;
  while ((row = rows.find(({ status }) => status === "waiting"))) {
    row.status = "sending";
    sent = true;
    try {
      Object.assign(row, await sendOne(row));
      if (row.id) remember(row.cells);
    } catch (error) {
      if (row.status === "sending") Object.assign(row, { status: "not sent", text: error.message });
      if (error instanceof SignedOut) {
        // The others would go all the way to the server, only to be refused too.
        for (const other of having("waiting")) Object.assign(other, { status: "not sent", text: error.message });
        warn(`${error.message} `, signInLink(), ", then come back and send the files again.");
      }
    }
    paintSoon();
  }
  if (sent && !having("sending").length) renewStored();
}

async function sendOne(row) {
  if (row.file.size > config.mostGib * 2 ** 30) {
    throw new Error(`It is larger than ${+config.mostGib} GiB, the most that the portal takes. Zip or split it.`);
  }
  await row.file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error("It has changed or gone since you chose it. Take it out, and choose it again.");
  });
  if (row.status !== "sending") return {};
  const body = new FormData();
  for (const [name, value] of Object.entries(row.cells)) body.set(name, value);
  body.set("file", row.file, row.file.name);
  return request(config.send, body, (xhr) => {
    row.xhr = xhr;
    xhr.upload.onprogress = ({ loaded, total }) => {
      row.loaded = loaded / total;
      paintSoon();
    };
  });
}

function stop() {
  for (const row of having("waiting", "sending")) {
    if (row.loaded === 1) continue; // the server has it, and is about to answer
    row.status = "ready";
    row.xhr?.abort();
  }
  paint();
  $("batch-title").focus();
}

$("send").onclick = once(() => send(rows.filter(isEditable)));
$("stop").onclick = once(stop);
onRow("click", ".again", (row) => send([row]));
addEventListener("beforeunload", (event) => {
  if (having("ready", "waiting", "sending", "not sent").length) event.preventDefault();
});
