// A node's fields as people read and type them, for the table and for the selection's form.

import { toLatLon, toMetres } from "../board/geo.js";
import { numberIn } from "./values.js";

const HEADINGS = {
  id: "Id", kind: "Kind", lat: "Latitude", lon: "Longitude", x: "x (m)", y: "y (m)", z: "z (m)", energy: "Battery", mains: "Power", rate: "Rate",
  interval: "Interval (s)", antenna_height: "Antenna (m)", sensing_range: "Sensing (m)", radio_range: "Radio (m)", max_hops: "Hop limit",
};
export const HELP = {
  energy: "Empty takes the common battery, whose unit holds where the heading names none",
  mains: "A node on the mains never runs out",
  rate: "In the unit of the question's default rate, or reports an hour with a radio; empty takes the default",
  interval: "Seconds between its reports; empty takes the hardware's",
  antenna_height: "Height of the antenna above the ground; empty takes the hardware's",
  z: "Height; empty is zero",
  sensing_range: "Sensing range; empty takes the question's setting",
  radio_range: "Radio range; empty takes the question's setting",
  max_hops: "The most hops to a sink; empty takes the question's setting",
};
export const NAMES = Object.keys(HEADINGS);
const REQUIRED = ["id", "kind", "x", "y", "lat", "lon"];
const SIGNED = ["x", "y", "z", "lat", "lon"];
const DEGREES = { lat: 90, lon: 180 };

export const isOptional = (name) => !REQUIRED.includes(name);
export const degrees = (angle) => angle.toFixed(6);

export class Fields {
  constructor(editor) {
    this.editor = editor;
  }

  get hasRadio() {
    return (this.editor.draft.frame.settings.all?.radio ?? "off") !== "off";
  }

  /** With a radio, a battery is in joules; the first one that is typed is taken as mAh. */
  get energyUnit() {
    const { frame, nodes } = this.editor.draft;
    return frame.energy_unit ?? (!this.hasRadio ? "" : nodes.some((node) => node.energy !== null) ? "J" : "mAh");
  }

  /** The fields that play a part, or that one of `nodes` has. */
  namesFor(nodes) {
    const { frame, attached } = this.editor.draft;
    const idle = this.hasRadio ? ["rate", "radio_range"] : ["interval", "antenna_height", "mains", attached.links && "radio_range"];
    return NAMES.filter((name) => (name in DEGREES ? frame.origin : !idle.includes(name) || nodes.some((node) => node[name] !== null)));
  }

  heading(name) {
    return name === "energy" && this.energyUnit ? `Battery (${this.energyUnit})` : HEADINGS[name];
  }

  /** The options of a field that is chosen from a list, by value. */
  choices(name) {
    const kinds = Object.entries(this.editor.setup.blank.roles).map(([kind, { label }]) => [kind, label]);
    return { kind: Object.fromEntries(kinds), mains: { battery: "Battery", mains: "Mains" } }[name];
  }

  shown(node, name) {
    const { draft, setup } = this.editor;
    if (name in DEGREES) return draft.frame.origin && degrees(toLatLon(draft.frame.origin, node.x, node.y)[+(name === "lon")]);
    if (name === "mains") return node.mains ? "mains" : "battery";
    const inMah = name === "energy" && node.energy !== null && draft.frame.energy_unit === "mAh";
    return inMah ? Number((node.energy / setup.joulesPerMah).toPrecision(10)) : node[name];
  }

  /** `{ value }`, or `{ fault }` in words. */
  read(name, typed) {
    const text = String(typed ?? "").trim();
    const fault = (remedy) => ({ fault: `${HEADINGS[name].replace(/ \(.*/, "")} cannot be ${text.slice(0, 40) || "empty"}. ${remedy}` });
    if (name === "id" || this.choices(name)) return text ? { value: text.toWellFormed() } : fault("Give the node a name.");
    if (!text && isOptional(name)) return { value: null };
    const value = numberIn(text);
    if (name in DEGREES && !(Math.abs(value) <= DEGREES[name])) return fault(`Give decimal degrees, from −${DEGREES[name]} to ${DEGREES[name]}.`);
    if (!(Math.abs(value) < this.editor.setup.limits.magnitude / 100)) return fault("Give a number, such as 1250 or 0.5.");
    if (name === "interval" && value <= 0) return fault("Give the seconds between reports, or leave it empty for the default.");
    if (value < 0 && !SIGNED.includes(name)) return fault("Give zero or more, or leave it empty for the default.");
    if (name === "max_hops" && !Number.isInteger(value)) return fault("Give a whole number.");
    return { value };
  }

  /** The edit that gives nodes a value, as it is shown. */
  edit(nodes, name, value) {
    const { draft, setup } = this.editor;
    const inMah = name === "energy" && value !== null && this.energyUnit === "mAh";
    const values = (node) => {
      if (!(name in DEGREES)) return { [name]: name === "mains" ? value === "mains" || null : inMah ? value * setup.joulesPerMah : value };
      const place = toLatLon(draft.frame.origin, node.x, node.y).with(+(name === "lon"), value);
      const [x, y] = toMetres(draft.frame.origin, ...place).map((metres) => Number(metres.toFixed(3)));
      return { x, y };
    };
    const differs = (node) => (name in DEGREES ? Number(this.shown(node, name)) : this.shown(node, name)) !== value;
    return { change: nodes.filter(differs).map((node) => [node.id, values(node)]), frame: inMah && !draft.frame.energy_unit ? { energy_unit: "mAh" } : {} };
  }
}
