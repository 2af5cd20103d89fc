// The nodes' states, outputs and inputs in any frame, and which of their fields the picture shows.
// fields.py and text_table.py describe the data.

import { categoryColor, scaleColor } from "./palette.js";
import { truncate } from "./format.js";

const ABSENT = -1;
const MAX_NODES_WITH_ALL_FIELDS = 8;

/** The index of the last change up to this frame, or -1. */
function latest(changes, frame) {
  let [low, high] = [0, changes.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (changes[middle][0] <= frame) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

class Field {
  #ranks = null; // the place in the palette of each value that has a color

  constructor(data, network) {
    Object.assign(this, data, { network, texts: network.data.texts });
    const numbers = this.values.map((text) => this.texts[text].number).filter((n) => n !== undefined);
    this.least = numbers.reduce((a, b) => Math.min(a, b), Infinity);
    this.most = numbers.reduce((a, b) => Math.max(a, b), -Infinity);
  }

  /** The value that all nodes start with, if there is one. */
  get usualText() {
    return this.usual >= 0 && this.brief(this.usual, 12);
  }

  /** The index of the field's text at a node, or undefined. */
  at(node, frame) {
    const changes = this.changes[node] ?? [];
    const text = changes[latest(changes, frame)]?.[1];
    return text === ABSENT ? undefined : text;
  }

  changed(node, frame) {
    return frame > 0 && this.at(node, frame) !== this.at(node, frame - 1);
  }

  /** A short text for a value. A UID is replaced by its node's name, unless that is a number too. */
  brief(text, most = 18) {
    const { brief, text: whole, nodes, size } = this.texts[text];
    const { network } = this;
    if (size > 2 && whole.length > most && most < 30) return `(${size} items)`; // its start would rarely change
    if (this.meansNodes && nodes.length && network.ports) return truncate(`port ${brief ?? whole}`, most);
    if (!this.meansNodes || !nodes.length || !network.uidsDiffer) return truncate(brief ?? whole, most);
    if (network.confusable) return truncate(`UID ${brief ?? whole}`, most);
    return truncate(nodes.map((node) => network.name(node)).join(", "), most);
  }

  color(text) {
    const { text: whole, brief, number } = this.texts[text] ?? { text: "None" };
    if (whole === "None") return "paper";
    if (this.scale && number === undefined) return "neutral";
    if (this.scale) return scaleColor((number - this.least) / (this.most - this.least || 1));
    this.#ranks ??= new Map(this.colored.filter((one) => this.#needsColor(one)).map((one, i) => [one, i]));
    return this.#ranks.has(text) ? categoryColor(this.#ranks.get(text), brief) : "neutral";
  }

  /** The value that all nodes start with gets no color. True always gets one, because False never does. */
  #needsColor(text) {
    const whole = this.texts[text].text;
    return whole === "True" || (text !== this.usual && !["None", "False"].includes(whole));
  }
}

/** `color`, `label` and `pointer` are each a Field or null. The label may also be "all". */
export class Fields {
  constructor(network, run) {
    const { fields, color, pointer, logs, requests } = network.data;
    this.all = fields.map((data) => new Field(data, network));
    this.whole = this.all.filter((field) => !field.item);
    this.pointer = this.all[pointer] ?? null;
    if (this.pointer) this.pointer.meansNodes = true;
    const states = this.whole.filter((field) => field.source === "state");
    const aboutRumors = run.rumors && (run.k !== null || !states.length);
    this.color = aboutRumors || color === pointer ? null : this.all[color];
    // On many nodes, labels are shown only if they are short or the colors are too many to remember.
    const { values = [] } = this.color ?? {};
    const terse =
      values.length > 6 ||
      values.every((text) => text === this.color.usual || this.color.brief(text).length <= 4);
    const count = network.nodes.length;
    this.few = count <= 2 * MAX_NODES_WITH_ALL_FIELDS;
    this.label =
      states.length > 1 && count <= MAX_NODES_WITH_ALL_FIELDS ? "all" : terse || this.few ? this.color : null;

    this.activeNodes = new Map(); // by frame: the nodes that changed, logged, took a request or replied
    const markActive = (frame, node) =>
      this.activeNodes.set(frame, (this.activeNodes.get(frame) ?? new Set()).add(node));
    for (const field of this.whole)
      for (const [node, changes] of Object.entries(field.changes))
        for (const [frame] of changes) markActive(frame, Number(node));
    for (const { frame, node } of [...logs, ...requests]) markActive(frame, node);
    for (const { answered, node } of network.operations) if (answered !== null) markActive(answered, node);
  }

  /** The fields of a node that this frame changed, each with the texts `was` and `is`. */
  changes(node, frame) {
    if (!this.activeNodes.get(frame)?.has(node)) return [];
    return this.whole
      .filter((field) => field.changed(node, frame))
      .map((field) => ({ field, was: field.at(node, frame - 1), is: field.at(node, frame) }));
  }

  /** The lines of a node's label. */
  labelOf(node, frame) {
    const all = this.label === "all";
    const fields = all ? this.whole.filter((field) => field.source !== "input") : [this.label];
    return fields
      .filter((field) => field?.at(node, frame) !== undefined)
      .slice(0, 5)
      .map((field) => ({
        name: all ? truncate(field.name, 14) : "",
        text: field.brief(field.at(node, frame), all ? 16 : 12),
        changed: field.changed(node, frame),
      }))
      .filter(({ text }) => all || (text !== "None" && (this.few || text !== this.label.usualText)));
  }

  /** Each [node, neighbor] that the pointer field names. */
  pointers(frame) {
    const { pointer } = this;
    return Object.keys(pointer?.changes ?? {})
      .map(Number)
      .flatMap((node) => pointer.network.namedBy(node, pointer.at(node, frame)).map((to) => [node, to]))
      .filter(([node, to]) => node !== to);
  }
}
