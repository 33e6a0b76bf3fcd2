// The chosen files, and the rules for how each is filed.

export const COLUMNS = ["participant", "role", "location", "device"];
const CODE = /^[\p{L}\p{N}_][\p{L}\p{N}_ .+#()-]*$/u; // the rule of Participant.code

export let rows = []; // of {file, path, cells, status, text, links, loaded, id, stale}
export let known = { participants: new Set(), devices: [] };

export const having = (...statuses) => rows.filter((row) => statuses.includes(row.status));
export const isEditable = (row) => row.status === "ready" || row.status === "not sent";

export function keepRows(wanted) {
  rows = rows.filter(wanted);
}

export function know({ participants, devices }) {
  known = { participants: new Set(participants), devices };
}

export function remember({ participant, device, location }) {
  known.participants.add(participant);
  if (device && isNew({ cells: { device, location } }, "device")) known.devices.push([device, location]);
}

/** What keeps a row from being sent, by column. */
export function gaps({ cells }) {
  const found = {};
  if (!cells.participant) found.participant = "a participant";
  else if (!CODE.test(cells.participant)) found.participant = "a participant code of letters, digits, spaces and . _ - only";
  if (!cells.role) found.role = "a role";
  if (!cells.location && (cells.role !== "reference" || cells.device)) found.location = "a body location";
  return found;
}

export const isIncomplete = (row) => isEditable(row) && Object.keys(gaps(row)).length > 0;
export const needsAttention = (row) => isIncomplete(row) || ["not sent", "failed", "filed otherwise"].includes(row.status);

export function isNew({ cells }, column) {
  if (column === "participant") return CODE.test(cells.participant) && !known.participants.has(cells.participant);
  const same = ([label, place]) => label === cells.device && (!cells.location || place === cells.location);
  return Boolean(cells.device) && !known.devices.some(same);
}

export function set(row, column, value) {
  row.cells[column] = value;
  const places = column === "device" ? known.devices.filter(([label]) => label === value) : [];
  if (places.length === 1) row.cells.location ||= places[0][1];
}
