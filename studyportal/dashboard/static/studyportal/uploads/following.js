// Following what becomes of the files that were sent.

import { $, config, warn } from "./page.js";
import { SignedOut, Unavailable, request, signInLink } from "./requests.js";
import { rows } from "./rows.js";
import { paint } from "./table.js";

const POLLED_AT_ONCE = 200;
const RETRY_MS = 5000;

export function renewStored() {
  clearTimeout(renewStored.timer);
  htmx.ajax("GET", location.href, { source: "#drop", target: "#stored", select: "#stored", swap: "outerHTML" });
}

/** A file that is done can still change: another one answers its warning, or it is moved in another tab. */
function askAgain() {
  for (const row of rows) row.stale = Boolean(row.id);
}

async function poll() {
  const open = () => rows.filter((row) => row.id && ["queued", "processing"].includes(row.status));
  const working = open();
  const asked = [...new Set([...working, ...rows.filter((row) => row.stale)])]
    .sort((a, b) => (a.askedAt ?? 0) - (b.askedAt ?? 0))
    .slice(0, POLLED_AT_ONCE);
  let pause_ms = 1000;
  if (asked.length) {
    try {
      const found = await request(`${config.outcomes}?ids=${asked.map(({ id }) => id).join()}`);
      for (const row of asked) Object.assign(row, found[row.id], { stale: false, askedAt: Date.now() });
      if (working.length && !open().length) askAgain();
      if (poll.failed) warn();
      poll.failed = false;
      paint();
    } catch (error) {
      if ($("alert").hidden) {
        const cause = error instanceof SignedOut ? [`${error.message} `, signInLink()]
          : [error instanceof Unavailable ? error.message : "The portal does not answer."];
        warn("The files that were sent are safe, but their status is not up to date. ", ...cause);
        poll.failed = true;
      }
      pause_ms = RETRY_MS;
    }
  }
  setTimeout(poll, pause_ms);
}

document.addEventListener("visibilitychange", () => {
  if (document.hidden || !rows.some((row) => row.id)) return;
  askAgain();
  renewStored();
});
// The list below polls only once it shows work, so a renewal that failed would leave it behind for good.
for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  $("drop").addEventListener(failure, () => {
    clearTimeout(renewStored.timer);
    renewStored.timer = setTimeout(renewStored, RETRY_MS);
  });
}
// Once signed out, the renewal of the list below would lead to the sign-in page, and these rows would be lost.
document.addEventListener("htmx:beforeOnLoad", (event) => {
  if (rows.length && event.detail.xhr.getResponseHeader("HX-Redirect")) event.preventDefault();
});
poll();
