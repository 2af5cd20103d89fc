// The pieces of the side panel: rows, nodes and messages to press, and long texts and lists that unfold.

import { html } from "./dom.js";
import { figure, moment, shortened } from "./words.js";

const MOST_CHIPS = 12;
const MOST_LINES = 6;
const MOST_UNFOLDED = 500;
const MOST_LETTERS = 110;

export const FATE_WORDS = { lost: "lost", late: "delayed", doubled: "duplicate", tampered: "tampered" };

export class Panel {
  #opened = new Set(); // what has been unfolded

  constructor(viewer) {
    Object.assign(this, { viewer, network: viewer.network });
  }

  name(node, most = 200) {
    return html("span", { class: "name" }, shortened(this.network.name(node), most));
  }

  /** Rows are [term, contents, class]. Those without contents are left out. */
  rows(rows) {
    const cells = rows.filter(([, contents]) => contents !== undefined);
    return html(
      "dl",
      {},
      ...cells.flatMap(([term, contents, style = ""]) => [
        html("dt", { class: style }, term),
        html("dd", { class: style, "data-row": term }, ...[contents].flat()),
      ]),
    );
  }

  chip({ node, style = "", number }) {
    const numbered = Number.isInteger(number)
      ? [html("b", { title: `Made in iteration ${number}` }, `${number}:`)]
      : [];
    const chip = html("button", { class: `chip ${style}` }, ...numbered, this.name(node, 60));
    chip.onclick = () => this.viewer.pick(node);
    return chip;
  }

  /** Nodes to press: the first few, unless the rest have been asked for. */
  chips(key, nodes, style) {
    return this.list(
      key,
      nodes,
      (node) => this.chip(node.node === undefined ? { node, style } : node),
      MOST_CHIPS,
    );
  }

  list(key, items, make, most = MOST_LINES) {
    if (items.length <= most + 1) return items.length ? items.map(make) : ["none"];
    const shown = items.slice(0, this.#opened.has(key) ? MOST_UNFOLDED : most);
    const rest = items.length - shown.length;
    const words = this.#opened.has(key)
      ? `${rest ? `and ${figure(rest)} more; ` : ""}fewer`
      : `${figure(rest)} more`;
    return [...shown.map(make), this.#toggle(key, words)];
  }

  /** A user's text. A long one is folded. */
  text(key, text, most = MOST_LETTERS) {
    const code = (words) => html("code", {}, words);
    if (text.length <= most) return [code(text)];
    const open = this.#opened.has(key);
    return [code(open ? text : shortened(text, most - 10)), this.#toggle(key, open ? "fold" : "unfold")];
  }

  value(key, text, most) {
    return text === undefined
      ? [html("i", {}, "none")]
      : this.text(key, this.network.data.texts[text].text, most);
  }

  /** A line for a message, by the node at its other end. */
  message(message, other, known = true) {
    const { fate, sent, arrives } = message;
    const note =
      fate === "late" && arrives === this.viewer.player.frame ? `sent in ${moment(sent)}` : FATE_WORDS[fate];
    const contents = shortened(this.network.data.texts[message.text]?.text ?? "a message", 70);
    const button = html(
      "button",
      { class: "letter", title: "Show this message" },
      html("code", {}, contents),
    );
    button.onclick = () => this.viewer.pickMessage(message);
    return html(
      "div",
      {},
      this.chip({ node: other }),
      button,
      ...(known && note ? [html("em", {}, note)] : []),
    );
  }

  /** A round to press. */
  round(frame) {
    const button = html(
      "button",
      { class: "when", title: `Go to ${moment(frame)}` },
      frame ? figure(frame - 1) : "start",
    );
    button.onclick = () => this.viewer.player.go(frame);
    return button;
  }

  #toggle(key, words) {
    const button = html("button", { class: "chip more" }, words);
    button.onclick = () => {
      if (!this.#opened.delete(key)) this.#opened.add(key);
      this.viewer.refresh();
    };
    return button;
  }
}
