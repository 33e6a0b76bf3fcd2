// Choosing files, by a dialog or a drop, and asking the portal how to file them.

import { suggest } from "./confirming.js";
import { $, config, count, element, once, warn } from "./page.js";
import { SignedOut, request, signInLink } from "./requests.js";
import { COLUMNS, keepRows, know, rows } from "./rows.js";
import { list } from "./table.js";

function note(tone, ...content) {
  $("notes").appendChild(element("p", { className: tone ? `notice ${tone}` : "muted" })).append(...content);
}

async function walk(entry, found, unread) {
  try {
    if (entry.isFile) {
      found.push({ file: await new Promise((...settle) => entry.file(...settle)), path: entry.fullPath.slice(1) });
      return;
    }
    const reader = entry.createReader();
    for (let some; (some = await new Promise((...settle) => reader.readEntries(...settle))).length; ) {
      await Promise.all(some.map((child) => walk(child, found, unread)));
    }
  } catch {
    unread.push(entry.fullPath.slice(1));
  }
}

async function mayBeManifest({ file }) {
  if (!/\.(csv|tsv|txt)$/i.test(file.name) || file.size > 2 ** 21) return false;
  const head = (await file.slice(0, 1024).text().catch(() => "")).replaceAll("\0", "");
  return /^(?=.*\bfile\b)(?=.*\bparticipant\b)/im.test(head);
}

async function add(found, unread = []) {
  const identity = ({ file, path }) => `${path}/${file.size}/${file.lastModified}`;
  const present = new Set(rows.filter((row) => row.status !== "removed").map(identity));
  const fresh = found.filter((one) => !present.has(identity(one)));
  const notes = [];
  if (unread.length) notes.push(["error", `${count(unread.length, "item")} could not be opened, such as ${unread[0]}.`]);
  if (!found.length) notes.push(["", "There are no files in what you chose."]);
  if (fresh.length < found.length) notes.push(["", `Passed over ${count(found.length - fresh.length)} already in the list.`]);
  if (fresh.length > config.mostFiles) {
    notes.push(["error", `That is ${count(fresh.length)}. Choose up to ${count(+config.mostFiles)} at a time.`]);
  } else if (fresh.length) {
    $("notes").replaceChildren();
    note("", `Looking at the names of ${count(fresh.length)}…`);
    try {
      notes.push(...(await addProposed(fresh)).map((text) => ["", text]));
    } catch (error) {
      notes.push(["error", `The files were not added. ${error.message} `, error instanceof SignedOut ? signInLink() : ""]);
    }
  }
  $("notes").replaceChildren();
  for (const each of notes) note(...each);
}

async function addProposed(fresh) {
  const body = new FormData();
  const address = new URLSearchParams(location.search);
  for (const name of COLUMNS) body.set(name, address.get(name) ?? "");
  body.set("paths", JSON.stringify(fresh.map(({ path }) => path)));
  const maybe = await Promise.all(fresh.map(mayBeManifest));
  for (const { file, path } of fresh.filter((_, index) => maybe[index]).slice(0, 50)) body.append(path, file);

  const answer = await request(config.proposals, body);
  const proposed = new Map(answer.rows);
  const { compare } = new Intl.Collator("en", { numeric: true });
  for (const one of fresh.filter(({ path }) => proposed.has(path)).sort((a, b) => compare(a.path, b.path))) {
    rows.push({ ...one, cells: { ...proposed.get(one.path) }, status: "ready", text: "", links: [] });
  }
  know(answer);
  suggest();
  list("", "");
  $("batch-title").focus();
  return answer.notes;
}

const plainly = (files) => [...files].map((file) => ({ file, path: file.webkitRelativePath || file.name }));

for (const kind of ["files", "folder"]) {
  $(`choose-${kind}`).onclick = () => $(kind).click();
  $(kind).onchange = () => {
    add(plainly($(kind).files));
    $(kind).value = "";
  };
}

// The whole page takes a drop, or the browser would leave it to show a file that missed the box.
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  $("drop").classList.add("over");
});
document.addEventListener("dragleave", (event) => event.relatedTarget || $("drop").classList.remove("over"));
document.addEventListener("drop", async (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  $("drop").classList.remove("over");
  const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  const [found, unread] = [entries.length ? [] : plainly(event.dataTransfer.files), []];
  await Promise.all(entries.map((entry) => walk(entry, found, unread)));
  add(found, unread);
});

$("clear").onclick = once(() => {
  keepRows(() => false);
  warn();
  $("notes").replaceChildren();
  list("", "");
  $("choose-files").focus();
});
