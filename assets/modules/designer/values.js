// A node's fields as people read and type them, for the table and for the selection's form.

import { el } from "../dom.js";

export const HEADINGS = {
  id: "Id", kind: "Kind", x: "x (m)", y: "y (m)", z: "z (m)", energy: "Battery", rate: "Rate", sensing_range: "Sensing range (m)", max_hops: "Hop limit",
};
export const HELP = {
  energy: "In the unit of the question's default battery; empty takes that default",
  rate: "In the unit of the question's default rate; empty takes that default",
  z: "Height; empty is zero",
  sensing_range: "Empty takes the question's setting",
  max_hops: "The most hops to a sink; empty takes the question's setting",
};
const REQUIRED = ["id", "kind", "x", "y"];
const SIGNED = ["x", "y", "z"];

export const isOptional = (name) => !REQUIRED.includes(name);

/** NaN unless the text is a number. A comma is a decimal mark, except where it could mark thousands. */
export function numberIn(text) {
  const plain = text.trim().replace("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain) || !/^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(plain)) return NaN;
  return Number(plain.replace(",", "."));
}

/** `{ value }`, or `{ fault }` in words. */
export function read(name, typed, limits) {
  const text = String(typed ?? "").trim();
  const fault = (remedy) => ({ fault: `${HEADINGS[name].replace(" (m)", "")} cannot be ${text.slice(0, 40) || "empty"}. ${remedy}` });
  if (name === "id" || name === "kind") return text ? { value: text.toWellFormed() } : fault("Give the node a name.");
  if (!text && isOptional(name)) return { value: null };
  const value = numberIn(text);
  if (!(Math.abs(value) < limits.magnitude)) return fault("Give a number, such as 1250 or 0.5.");
  if (value < 0 && !SIGNED.includes(name)) return fault("Give zero or more, or leave it empty for the default.");
  if (name === "max_hops" && !Number.isInteger(value)) return fault("Give a whole number.");
  return { value };
}

export function labelled(words, control, title) {
  return el("label", { class: "designer-label", title }, words, control);
}

export function textInput(attributes) {
  return el("input", { class: "designer-input", autocomplete: "off", spellcheck: "false", ...attributes });
}
