// Draws the marks of styles.js, on a canvas context or an SvgContext.

import { between, clamp, distanceBetween, range } from "./math.js";

const TURN = 2 * Math.PI;
export const FONT = getComputedStyle(document.body).fontFamily;

/** Strokes of x, y, x, y, ..., with x along the line that they sit on. */
// prettier-ignore
const SIGNS = {
  cross: [[-1, -1, 1, 1], [-1, 1, 1, -1]],
  bars: [[-0.45, -1.3, -0.45, 1.3], [0.45, -1.3, 0.45, 1.3]],
  stop: [[1, -1.3, 1, 1.3], [-1, -0.7, 0.3, 0, -1, 0.7, -1, -0.7]],
  bar: [[0, -1.1, 0, 1.1]],
  clock: [[0.8, 0, 0, 0, 0, -0.8]],
  twice: [[-0.9, -0.8, -0.1, 0, -0.9, 0.8], [0.1, -0.8, 0.9, 0, 0.1, 0.8]],
  zigzag: [[-1.2, 0, -0.6, -1, 0, 1, 0.6, -1, 1.2, 0]],
};

export function readColors() {
  const style = getComputedStyle(document.documentElement);
  const names = `paper panel rule ink soft edge fog blank neutral call link link-ink rumor rumor-pale rumor-ink
    fault delay duplicate tamper crash other lit operation wrong-pale`;
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, style.getPropertyValue(`--${name}`)]));
}

/** Returns a canvas's context, cleared and set to this size in CSS pixels. */
export function blankContext(canvas, width, height) {
  const ratio = devicePixelRatio;
  const [across, down] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width + 1, height + 1);
  context.globalAlpha = 1;
  return context;
}

export const unitOf = (radius) => clamp(radius / 7, 0.7, 2.2 + radius / 40);

/**
 * An arrow's path. It bends to its left, to avoid the edge and an arrow in the opposite direction.
 * Each later `place` in a batch of messages bends further.
 */
export function curvedPath(a, b, unit, place = 0) {
  const bend = Math.min(0.32, (16 * unit) / (distanceBetween(a, b) || 1));
  return curve(a, b, bend * (1 + 0.8 * Math.min(place, 4)));
}

function curve(a, b, bend) {
  const bow = { x: (a.x + b.x) / 2 + (b.y - a.y) * bend, y: (a.y + b.y) / 2 - (b.x - a.x) * bend };
  return (s, t = s) => between(between(a, bow, s), between(bow, b, s), t);
}

/** Every size follows from the radius of a node. A color is a name of colors.css, or is given in hex. */
export class Painter {
  constructor(context, radius, colors) {
    Object.assign(context, { textAlign: "center", textBaseline: "middle" });
    Object.assign(this, { context, radius, colors, unit: unitOf(radius) });
  }

  hex(color) {
    return this.colors[color] ?? color;
  }

  /** Sets the color, width and dashes of what follows. */
  use({ color, width, dash = [] }) {
    this.context.strokeStyle = this.context.fillStyle = this.hex(color);
    this.context.lineWidth = width * this.unit;
    this.context.setLineDash(dash.map((length) => length * this.unit));
  }

  /** Lines one pixel wide are by far the quickest to draw, and where many cross they are clearer too. */
  thin() {
    this.context.lineWidth = Math.min(this.context.lineWidth, 1 / devicePixelRatio);
  }

  /** One stroke for each line: without a GPU, one path of many crossing lines is far slower. */
  line(...points) {
    this.#through(points);
    this.context.stroke();
  }

  shape(...points) {
    this.#through(points);
    this.context.fill();
  }

  #through(points) {
    this.context.beginPath();
    points.forEach(({ x, y }, i) => (i ? this.context.lineTo(x, y) : this.context.moveTo(x, y)));
  }

  circle({ x, y }, radius) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, TURN);
  }

  dot(at, radius, color) {
    this.circle(at, radius);
    this.context.fillStyle = this.hex(color);
    this.context.fill();
  }

  box(x, y, width, height, color) {
    this.context.beginPath();
    this.context.rect(x, y, width, height);
    this.context.fillStyle = this.hex(color);
    this.context.fill();
  }

  /** Draws an arrow that stops `clearance` short of both ends. Returns its midpoint. */
  arrow(a, b, style, { grown = 1, clearance = this.radius + this.unit, straight = false, place = 0 } = {}) {
    const { context } = this;
    const length = distanceBetween(a, b) || 1;
    const along = straight ? curve(a, b, 0) : curvedPath(a, b, this.unit, place);
    const start = Math.min(clearance / length, 0.35);
    const end = start + (1 - 2 * start) * grown;
    const head = Math.min((2.4 + 2.4 * style.width) * this.unit, 0.6 * length * (end - start));
    const neck = end - head / length;
    const [from, control, base, tip] = [along(start), along(start, neck), along(neck), along(end)];
    context.beginPath();
    context.moveTo(from.x, from.y);
    if (straight) context.lineTo(base.x, base.y);
    else context.quadraticCurveTo(control.x, control.y, base.x, base.y);
    context.stroke();
    const [wingX, wingY] = [0.48 * (tip.y - base.y), 0.48 * (base.x - tip.x)];
    this.shape(tip, { x: base.x + wingX, y: base.y + wingY }, { x: base.x - wingX, y: base.y - wingY });
    return along((start + neck) / 2);
  }

  get signSize() {
    return Math.max(3 * this.unit, 3);
  }

  /** Draws a fault's sign at a point of the path from a to b. This changes the current style. */
  sign({ sign: kind, color }, at, a, b, scale = 1) {
    const size = scale * this.signSize;
    const angle = kind === "clock" ? 0 : Math.atan2(b.y - a.y, b.x - a.x);
    const [cos, sin] = [size * Math.cos(angle), size * Math.sin(angle)];
    this.use({ color, width: kind === "clock" || kind === "zigzag" ? 0.8 : 1.3 * scale });
    this.dot(at, 1.25 * size, "paper");
    if (kind === "clock") this.context.stroke();
    for (const stroke of SIGNS[kind]) {
      const turned = (x, y) => ({ x: at.x + x * cos - y * sin, y: at.y + x * sin + y * cos });
      this.line(...range(stroke.length / 2).map((i) => turned(stroke[2 * i], stroke[2 * i + 1])));
    }
  }

  /** Draws a node. `share` is the part that is filled to show the rumors heard. */
  disc(at, style, { share = 0, fill = style.fill } = {}) {
    const { context } = this;
    const radius = this.radius * (style.size ?? 1);
    const outline = () => {
      if (!style.square) return this.circle(at, radius);
      context.beginPath();
      context.rect(at.x - 0.9 * radius, at.y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
    };
    if (style.halo) this.halo(at, style.halo);
    outline();
    context.fillStyle = this.hex(share >= 1 ? "rumor" : fill);
    context.fill();
    if (share > 0 && share < 1) {
      context.beginPath();
      context.moveTo(at.x, at.y);
      context.arc(at.x, at.y, radius * (style.square ? 0.9 : 1), -TURN / 4, TURN * (share - 0.25));
      context.fillStyle = this.colors.rumor;
      context.fill();
      outline();
    }
    if (style.gap) {
      this.use({ color: "paper", width: 1.8 + style.weight });
      context.stroke();
    }
    if (style.ring) {
      this.use({ color: style.ring, width: 0.65 * (style.weight ?? 1), dash: style.dash });
      context.stroke();
    }
    for (const slope of style.crossed ? [1, -1] : []) {
      const reach = 1.15 * radius;
      this.line({ x: at.x - reach, y: at.y - slope * reach }, { x: at.x + reach, y: at.y + slope * reach });
    }
  }

  halo(at, color, strength = 0.4) {
    this.context.globalAlpha = strength;
    this.dot(at, 1.25 * this.radius + 2 * this.unit, color);
    this.context.globalAlpha = 1;
  }

  /** Drawn before the disc. */
  ring(at, style) {
    if (style.halo) return this.halo(at, style.color, 0.25);
    const radius = this.radius + 3 * this.unit + 1;
    this.use({ ...style, width: Math.max(style.width, 2.5 / this.unit) });
    if (style.spiked) {
      const spike = (i) => {
        const [angle, reach] = [(TURN * i) / 20, i % 2 ? 0.8 * radius : 1.12 * radius];
        return { x: at.x + reach * Math.sin(angle), y: at.y - reach * Math.cos(angle) };
      };
      return this.shape(...range(20).map(spike));
    }
    this.circle(at, radius);
    this.context.stroke();
  }

  /** Draws the marker around the selected node. */
  pick(at) {
    const radius = this.radius + 2.8 * this.unit + 2;
    this.use({ color: "ink", width: 1.4 + 1 / this.unit });
    for (const quarter of [0, 1, 2, 3]) {
      this.context.beginPath();
      this.context.arc(at.x, at.y, radius, (TURN * (quarter + 0.17)) / 4, (TURN * (quarter + 0.83)) / 4);
      this.context.stroke();
    }
  }

  font(size, weight) {
    const font = `${weight} ${size.toFixed(1)}px ${FONT}`;
    if (font !== this.lastFont) this.context.font = this.lastFont = font;
    this.size = size;
  }

  width(text) {
    return this.context.measureText(text).width;
  }

  text({ x, y }, text, color, { outline = null, align = "center" } = {}) {
    this.context.textAlign = align;
    if (outline) {
      this.use({ color: outline, width: Math.max(3, 0.3 * this.size) / this.unit });
      this.context.lineJoin = "round";
      this.context.strokeText(text, x, y + 0.05 * this.size);
      this.context.lineJoin = "miter";
    }
    this.context.fillStyle = this.hex(color);
    this.context.fillText(text, x, y + 0.05 * this.size);
  }
}
