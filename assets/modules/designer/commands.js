// What can be done to the nodes, whether by mouse, key or form.

import { FIELDS, stemOf, toRow } from "./draft.js";

// Adding steps must not leave 0.30000000000000004 in the table.
export const tidy = (value) => Number(value.toPrecision(12));

export function place(editor, kind, { x, y }) {
  const id = editor.draft.namer()(editor.setup.prefixes[kind]);
  editor.commit({ add: [toRow({ id, kind, x, y })] }, [id]);
}

export function move(editor, dx, dy) {
  if (dx || dy) editor.commit({ change: editor.selected.map(({ id, x, y }) => [id, { x: tidy(x + dx), y: tidy(y + dy) }]) });
}

export function remove(editor) {
  const erase = Object.groupBy(editor.selectedShapes, ({ name }) => name);
  for (const name in erase) erase[name] = erase[name].map(({ value }) => value);
  editor.commit({ remove: [...editor.selection], erase });
}

export function duplicate(editor, step) {
  const fresh = editor.draft.namer();
  const stem = (node) => stemOf(node.id) || editor.setup.prefixes[node.kind];
  const add = editor.selected.map((node) => toRow({ ...node, id: fresh(stem(node)), x: tidy(node.x + step), y: tidy(node.y - step) }));
  editor.commit({ add }, add.map(([id]) => id));
}

/** Gives nodes what was typed. Several that are given one id are numbered. */
export function assign(editor, nodes, name, typed) {
  const { draft, fields } = editor;
  const { value, fault } = fields.read(name, typed);
  if (fault) return editor.say(fault, true);
  if (name === "id" && nodes.length > 1) {
    const fresh = draft.namer();
    return editor.commit({ change: nodes.map(({ id }) => [id, { id: fresh(value) }]) });
  }
  const edit = fields.edit(nodes, name, value);
  if (name === "id" && edit.change.length && draft.byId.has(value)) {
    return editor.say(`Another node already has the id ${value}. Give each node its own id.`, true);
  }
  editor.commit(edit);
}

/** Tab-separated, as spreadsheets paste it. The twin of optimization.formats.writers.spreadsheets.escape keeps ids from running as formulas. */
export function asText({ selected: nodes, fields, draft }) {
  const names = FIELDS.filter((name) => nodes.some((node) => node[name] !== null));
  const units = { energy: draft.frame.energy_unit, interval: "s" };
  const headings = names.map((name) => (units[name] ? `${name} (${units[name]})` : name));
  const shown = (node, name) => (name === "energy" ? fields.shown(node, name) : node[name]);
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    const inert = /^'*(\s*[=+\-@]|[\t\r])/.test(value) ? `'${value}` : value;
    return /^[#%/]|["\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
  };
  return [headings, ...nodes.map((node) => names.map((name) => cell(shown(node, name))))].map((row) => row.join("\t")).join("\n");
}

export async function paste(editor, text) {
  const answer = await editor.propose({ kind: "paste", text }, editor.draft.nodes.length ? "rows" : "field");
  if (answer.edit) {
    editor.select([...answer.edit.add, ...answer.edit.change].map(([id]) => id).filter((id) => editor.draft.byId.has(id)));
    editor.say(answer.words);
  }
  return answer.error;
}
