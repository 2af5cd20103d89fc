// How each kind of mark looks. The stage and the legend both draw with these, so they cannot disagree.

import { clamp } from "./numbers.js";

/** Lines are drawn in this order. Widths are in units, and colors are those of colors.css. */
export const LINES = {
  fogged: { color: "fog", width: 0.6 },
  edge: { color: "edge", width: 0.6, legend: "edge" },
  own: { color: "soft", width: 0.7, legend: "its edge" },
  link: { color: "link", width: 1.7, number: 1, legend: "link, by iteration" },
  branch: { color: "link", width: 3, number: 1, legend: "link of the tree" },
  trail: { color: "rumor-ink", width: 1.5, legend: "its possible path" },
  cut: { color: "fault", width: 1, dash: [2, 2.5], sign: "bars", legend: "cut" },
  oneWay: { color: "fault", width: 1, dash: [2, 2.5], sign: "stop", legend: "cut one way" },
};

export const ARROWS = {
  idle: { color: "edge", width: 0.8, legend: "other call" },
  call: { color: "call", width: 1.3, legend: "call" },
  carrier: { color: "call", width: 1.6, legend: "spreading call" },
  late: { color: "fault", width: 1.2, dash: [0.8, 2], sign: "clock", legend: "delayed call" },
  unanswered: { color: "fault", width: 1.1, dash: [3, 2], legend: "no answer" },
  lost: { color: "fault", width: 1.3, sign: "cross", legend: "lost call" },
};

export const DISCS = {
  fogged: { fill: "fog", size: 0.55, nameless: true, legend: "unknown to it" },
  outside: { fill: "edge", size: 0.45, nameless: true, legend: "not in the tree" },
  plain: { fill: "paper", ring: "soft", legend: "has not heard it" },
  learning: { fill: "blank", ring: "soft", share: 0.65, legend: "share of rumors heard" },
  finished: { fill: "blank", ring: "ink", weight: 1.6, gap: true, share: 1, legend: "finished" },
  halted: { fill: "blank", ring: "ink", weight: 2, share: 1, square: true, legend: "halted" },
  holder: { fill: "rumor", ring: "soft", legend: "has heard it" },
  fresh: { fill: "rumor", ring: "ink", halo: "rumor", legend: "just heard" },
  waiting: { fill: "paper", ring: "ink", weight: 1.6, dash: [2, 1.6], legend: "must still hear it" },
  heard: { fill: "rumor", ring: "ink", legend: "neighbor heard" },
  unheard: { fill: "paper", ring: "ink", weight: 1.6, dash: [2, 1.6], legend: "neighbor unheard" },
  afar: { fill: "rumor-pale", size: 0.85, legend: "heard from afar" },
  near: { fill: "rumor", ring: "ink", legend: "its tree before its last link" },
  far: { fill: "other", ring: "ink", legend: "the tree it joined on" },
  crashed: { fill: "fault", ring: "fault", weight: 2.4, size: 0.9, crossed: true, legend: "crashed" },
};

const SIGNS = {
  cross: new Path2D("M-1 -1L1 1M-1 1L1 -1"),
  bars: new Path2D("M-.45 -1.3V1.3M.45 -1.3V1.3"),
  stop: new Path2D("M1 -1.3V1.3M-1 -.7L.3 0L-1 .7z"),
  clock: new Path2D("M.8 0H0V-.8"),
};

const TURN = 2 * Math.PI;
const FONT = getComputedStyle(document.body).fontFamily;

export function readColors() {
  const style = getComputedStyle(document.documentElement);
  const names =
    "paper ink soft edge fog blank call link link-ink rumor rumor-pale rumor-ink fault other on-fill";
  return Object.fromEntries(names.split(" ").map((name) => [name, style.getPropertyValue(`--${name}`)]));
}

/** Draws on one canvas. Every size follows from the radius of a node. */
export class Pen {
  constructor(canvas, width, height, radius, colors) {
    const ratio = devicePixelRatio;
    const [across, down] = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
    this.context = canvas.getContext("2d");
    this.context.setTransform(ratio, 0, 0, ratio, 0, 0);
    this.context.clearRect(0, 0, width + 1, height + 1);
    this.context.textAlign = "center";
    this.context.textBaseline = "middle";
    Object.assign(this, { radius, colors, unit: clamp(radius / 7, 0.7, 4) });
  }

  /** Sets the color, width and dashes of what follows. */
  use({ color, width, dash = [] }) {
    this.context.strokeStyle = this.context.fillStyle = this.colors[color];
    this.context.lineWidth = width * this.unit;
    this.context.setLineDash(dash.map((length) => length * this.unit));
  }

  /** Lines one pixel wide are by far the quickest to draw, and where many cross they are clearer too. */
  thin() {
    this.context.lineWidth = Math.min(this.context.lineWidth, 1 / devicePixelRatio);
  }

  /** One stroke for each line: without a GPU, one path of many crossing lines is far slower. */
  line(a, b) {
    this.context.beginPath();
    this.context.moveTo(a.x, a.y);
    this.context.lineTo(b.x, b.y);
    this.context.stroke();
  }

  circle({ x, y }, radius) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, TURN);
  }

  /** Bent to its left, so that it clears the link beneath and a call the other way. Returns its middle. */
  arrow(a, b, style, grown = 1, clearance = this.radius + this.unit) {
    const { context } = this;
    const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
    const bend = Math.min(0.32, (16 * this.unit) / length);
    const bow = { x: (a.x + b.x) / 2 + (b.y - a.y) * bend, y: (a.y + b.y) / 2 - (b.x - a.x) * bend };
    const along = (s, t = s) => between(between(a, bow, s), between(bow, b, s), t);
    const start = Math.min(clearance / length, 0.35);
    const end = start + (1 - 2 * start) * grown;
    const head = Math.min((2.4 + 2.4 * style.width) * this.unit, 0.6 * length * (end - start));
    const neck = end - head / length;
    const [from, control, base, tip] = [along(start), along(start, neck), along(neck), along(end)];
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.quadraticCurveTo(control.x, control.y, base.x, base.y);
    context.stroke();
    const [wingX, wingY] = [0.48 * (tip.y - base.y), 0.48 * (base.x - tip.x)];
    context.beginPath();
    context.moveTo(tip.x, tip.y);
    context.lineTo(base.x + wingX, base.y + wingY);
    context.lineTo(base.x - wingX, base.y - wingY);
    context.fill();
    return along((start + neck) / 2);
  }

  /** A fault's sign, at a point of the way from a to b. */
  sign(kind, at, a, b) {
    const { context } = this;
    const size = Math.max(2.8 * this.unit, 3);
    context.save();
    context.translate(at.x, at.y);
    context.rotate(Math.atan2(b.y - a.y, b.x - a.x));
    this.use({ color: "fault", width: kind === "clock" ? 0.7 : 1.2 });
    context.fillStyle = this.colors.paper;
    this.circle({ x: 0, y: 0 }, 1.2 * size);
    context.fill();
    if (kind === "clock") context.stroke();
    context.scale(size, size);
    context.lineWidth /= size;
    context.stroke(SIGNS[kind]);
    context.restore();
  }

  disc(at, style, share = 0) {
    const { context, colors } = this;
    const radius = this.radius * (style.size ?? 1);
    const outline = () => {
      if (!style.square) return this.circle(at, radius);
      context.beginPath();
      context.rect(at.x - 0.9 * radius, at.y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
    };
    if (style.halo) this.halo(at, style.halo);
    outline();
    context.fillStyle = colors[share >= 1 ? "rumor" : style.fill];
    context.fill();
    if (share > 0 && share < 1) {
      context.beginPath();
      context.moveTo(at.x, at.y);
      context.arc(at.x, at.y, radius * (style.square ? 0.9 : 1), -TURN / 4, TURN * (share - 0.25));
      context.fillStyle = colors.rumor;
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

  halo(at, color) {
    this.context.globalAlpha = 0.4;
    this.context.fillStyle = this.colors[color];
    this.circle(at, 1.5 * this.radius + 1);
    this.context.fill();
    this.context.globalAlpha = 1;
  }

  /** The sights round the picked node. */
  pick(at) {
    const radius = this.radius + 2.8 * this.unit + 2;
    this.use({ color: "ink", width: 1.4 + 1 / this.unit });
    for (const quarter of [0, 1, 2, 3]) {
      this.context.beginPath();
      this.context.arc(at.x, at.y, radius, (TURN * (quarter + 0.17)) / 4, (TURN * (quarter + 0.83)) / 4);
      this.context.stroke();
    }
  }

  /** A link's iteration. */
  badge(at, number, radius) {
    this.use({ color: "link-ink", width: 0.5 });
    this.circle(at, radius);
    this.context.fillStyle = this.colors.paper;
    this.context.fill();
    this.context.stroke();
    this.font(radius * [1.5, 1.2, 0.9, 0.7][Math.min(3, String(number).length - 1)], 700);
    this.text(at, number, "link-ink");
  }

  font(size, weight) {
    const font = `${weight} ${size.toFixed(1)}px ${FONT}`;
    if (font !== this.lastFont) this.context.font = this.lastFont = font;
    this.drop = 0.05 * size;
  }

  text({ x, y }, text, color, outline = null) {
    if (outline) {
      this.use({ color: outline, width: 3 / this.unit });
      this.context.lineJoin = "round";
      this.context.strokeText(text, x, y + this.drop);
    }
    this.context.fillStyle = this.colors[color];
    this.context.fillText(text, x, y + this.drop);
  }
}

export function between(a, b, share) {
  return { x: a.x + (b.x - a.x) * share, y: a.y + (b.y - a.y) * share };
}
