// The part of the canvas API that Painter uses, writing SVG instead. Exports thus use the same drawing code.

import { svg } from "./dom.js";

const MEASURING_CONTEXT = document.createElement("canvas").getContext("2d");
const ANCHORS = { left: "start", center: "middle", right: "end" };

const rounded = (number) => Math.round(100 * number) / 100;
const formatNumbers = (...numbers) => numbers.map(rounded).join(" ");

export class SvgContext {
  globalAlpha = 1;
  group = svg("g");
  #path = "";
  #dash = [];

  setLineDash(dash) {
    this.#dash = dash;
  }

  beginPath() {
    this.#path = "";
  }

  moveTo(x, y) {
    this.#path += `M${formatNumbers(x, y)}`;
  }

  lineTo(x, y) {
    this.#path += `L${formatNumbers(x, y)}`;
  }

  quadraticCurveTo(...numbers) {
    this.#path += `Q${formatNumbers(...numbers)}`;
  }

  rect(x, y, width, height) {
    this.#path += `M${formatNumbers(x, y)}h${formatNumbers(width)}v${formatNumbers(height)}h${formatNumbers(-width)}z`;
  }

  /** In two halves, as one arc of SVG cannot be a whole circle. */
  arc(x, y, radius, from, to) {
    const at = (angle) => formatNumbers(x + radius * Math.cos(angle), y + radius * Math.sin(angle));
    const half = (angle) => `A${formatNumbers(radius, radius)} 0 0 1 ${at(angle)}`;
    this.#path += `${this.#path ? "L" : "M"}${at(from)}${half((from + to) / 2)}${half(to)}`;
  }

  fill() {
    this.#add("path", { d: this.#path, fill: this.fillStyle });
  }

  stroke() {
    this.#add("path", { d: this.#path, ...this.#stroking() });
  }

  measureText(text) {
    MEASURING_CONTEXT.font = this.font;
    return MEASURING_CONTEXT.measureText(text);
  }

  fillText(text, x, y) {
    this.#add("text", { ...this.#textAttributes(x, y), fill: this.fillStyle }, text);
  }

  strokeText(text, x, y) {
    this.#add("text", { ...this.#textAttributes(x, y), ...this.#stroking() }, text);
  }

  #stroking() {
    const dash = this.#dash.length ? { "stroke-dasharray": formatNumbers(...this.#dash) } : {};
    const width = rounded(this.lineWidth);
    return {
      fill: "none",
      stroke: this.strokeStyle,
      "stroke-width": width,
      "stroke-linejoin": "round",
      ...dash,
    };
  }

  /** The baseline is worked out here, as programs for slides ignore `dominant-baseline`. */
  #textAttributes(x, y) {
    const [, weight, size] = this.font.match(/^(\d+) ([\d.]+)px/);
    const place = { x: rounded(x), y: rounded(y + 0.29 * size), "text-anchor": ANCHORS[this.textAlign] };
    return { ...place, "font-size": size, "font-weight": weight };
  }

  #add(tag, attributes, ...text) {
    const faded = this.globalAlpha < 1 ? { opacity: rounded(this.globalAlpha) } : {};
    this.group.append(svg(tag, { ...attributes, ...faded }, ...text));
  }
}
