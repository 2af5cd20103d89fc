// Paints scenes on four canvases, so that a moving arrow repaints nothing but arrows.

import { Camera } from "./camera.js";
import { byId, rem } from "./dom.js";
import { hasPositions, layOut } from "./layout.js";
import { letter } from "./lettering.js";
import { ARROWS, DISCS, LINES, Pen, between, readColors } from "./marks.js";
import { clamp } from "./numbers.js";

const LAYERS = ["ground", "lines", "arrows", "nodes"];
const HEAVY = 800; // nodes and edges
const SLIDE = 150; // milliseconds
const CROWD = 250; // over so many lines of a kind are drawn thin,
const INK = 0.1; // if they would cover this share of the stage

export class Stage {
  hidden = new Set(); // kinds of mark, turned off in the legend
  #layouts = new Map();
  #stale = new Set();
  #grown = 1;
  #painted = null; // where the camera was
  #sliding = null; // the timer that will end a slide

  constructor(network) {
    this.network = network;
    this.element = byId("stage");
    this.recolor();
    this.arrange(hasPositions(network));
    new ResizeObserver(() => {
      this.#measure();
      this.#paint(); // at once, or one frame would be stretched
    }).observe(this.element);
  }

  arrange(useGiven) {
    const aspect = this.element.clientWidth / this.element.clientHeight || 1.7;
    if (!this.#layouts.has(useGiven)) this.#layouts.set(useGiven, layOut(this.network, useGiven, aspect));
    this.usesGiven = useGiven;
    this.camera = new Camera(this.#layouts.get(useGiven));
    this.#measure();
  }

  recolor() {
    this.colors = readColors();
    this.repaint();
  }

  /** Calls `move` with the camera. A large picture slides along at once, and is repainted a moment later. */
  look(move) {
    move(this.camera);
    this.#project();
    const { nodes, edges } = this.network;
    if (nodes.length + edges.length < HEAVY || !this.#painted) return this.repaint();
    const { x, y } = this.camera.toScreen(this.#painted.corner);
    this.#slide(
      `translate(${Math.round(x)}px, ${Math.round(y)}px) scale(${this.camera.scale / this.#painted.scale})`,
    );
    this.#sliding ||= setTimeout(() => this.repaint(), SLIDE);
  }

  #slide(transform) {
    for (const layer of LAYERS) byId(`${layer}-layer`).style.transform = transform;
  }

  #project() {
    const { layout, width, height, scale } = this.camera;
    const spots = layout.points.map((point) => this.camera.toScreen(point));
    // A node leaves room for the next node and for an arrow, but a few crowded ones do not shrink them all.
    const roomy = Math.min(0.42 * layout.spacing * scale, 0.11 * layout.reach * scale + 0.2 * this.em);
    const least = Math.max(
      2.2,
      0.095 * Math.sqrt((width * height) / spots.length) * Math.min(1, this.camera.zoom),
    );
    const radius = Math.min(Math.max(roomy, least), 1.15 * this.em);
    this.view = { spots, width, height, radius, em: this.em };
  }

  show(scene) {
    const old = this.scene;
    const sameLine = (line, i) => ["kind", "from", "to"].every((key) => line[key] === old.lines[i][key]);
    const same = {
      ground: scene.ground === old?.ground && scene.faint === old.faint,
      lines: scene.lines.length === old?.lines.length && scene.lines.every(sameLine),
    };
    this.scene = scene;
    this.repaint(LAYERS.filter((layer) => !same[layer]));
  }

  /** How far the arrows have grown, from 0 to 1. */
  grow(share) {
    if (share === this.#grown) return;
    this.#grown = share;
    this.#stale.add("arrows");
    this.#paint();
  }

  repaint(layers = LAYERS) {
    if (!this.#stale.size) requestAnimationFrame(() => this.#paint());
    for (const layer of layers) this.#stale.add(layer);
  }

  /** The node at a point of the stage, or null. */
  nodeAt(x, y) {
    const distances = this.view.spots.map((spot) => Math.hypot(spot.x - x, spot.y - y));
    const least = Math.min(...distances);
    return least <= Math.max(this.view.radius + 2, 9) ? distances.indexOf(least) : null;
  }

  #measure() {
    this.em = rem();
    const margin = { x: (this.network.shortNames ? 2.4 : 4) * this.em, y: 2 * this.em };
    this.camera.resize(this.element.clientWidth, this.element.clientHeight, margin);
    this.#project();
    this.repaint();
  }

  #paint() {
    const { width, height, radius } = this.view;
    if (this.#sliding && this.#stale.size) {
      clearTimeout(this.#sliding);
      this.#sliding = null;
      this.#stale = new Set(LAYERS);
      this.#slide("");
    }
    if (this.#stale.has("ground")) this.#painted = { corner: this.camera.corner, scale: this.camera.scale };
    for (const layer of this.scene ? this.#stale : []) {
      const pen = new Pen(byId(`${layer}-layer`), width, height, radius, this.colors);
      ({ ground: this.#ground, lines: this.#lines, arrows: this.#arrows, nodes: this.#nodes })[layer].call(
        this,
        pen,
      );
    }
    this.#stale.clear();
  }

  /** Whether any of the way between two points may be on the stage. */
  #inSight(a, b = a) {
    const { width, height, em } = this.view;
    const margin = 3 * em;
    const beyond = (axis, most) =>
      Math.max(a[axis], b[axis]) < -margin || Math.min(a[axis], b[axis]) > most + margin;
    return !beyond("x", width) && !beyond("y", height);
  }

  /** Calls `draw` for each mark that can be seen, kind by kind, with the pen set to its style. */
  #each(pen, styles, marks, draw) {
    const { spots, width, height } = this.view;
    for (const [kind, style] of Object.entries(styles)) {
      if (this.hidden.has(kind)) continue;
      const ways = marks.filter((mark) => mark.kind === kind).map(({ from, to }) => [spots[from], spots[to]]);
      const seen = ways.filter(([a, b]) => this.#inSight(a, b));
      pen.use(style);
      const ink =
        seen.reduce((sum, [a, b]) => sum + Math.hypot(a.x - b.x, a.y - b.y), 0) * pen.context.lineWidth;
      if (seen.length > CROWD && ink > INK * width * height) pen.thin();
      for (const [a, b] of seen) draw(a, b, style);
    }
  }

  #ground(pen) {
    const { ground, faint } = this.scene;
    const { edges } = this.network;
    if (this.hidden.has(ground)) return;
    pen.use(LINES[ground]);
    if (edges.length > CROWD) pen.thin();
    pen.context.globalAlpha = (faint ? 0.6 : 1) * clamp(40 / Math.sqrt(edges.length), 0.3, 1);
    for (const [u, v] of edges) {
      const [a, b] = [this.view.spots[u], this.view.spots[v]];
      if (this.#inSight(a, b)) pen.line(a, b);
    }
  }

  #lines(pen) {
    // Many links at full strength would drown the calls.
    const fade = clamp((18 * this.camera.zoom) / Math.sqrt(this.scene.lines.length), 0.5, 1);
    this.#each(pen, LINES, this.scene.lines, (a, b, style) => {
      pen.context.globalAlpha = style === LINES.link ? fade : 1;
      pen.line(a, b);
      if (style.sign) pen.sign(style.sign, between(a, b, 0.5), a, b);
    });
  }

  #arrows(pen) {
    const grown = 1 - (1 - this.#grown) ** 2;
    this.#each(pen, ARROWS, this.scene.arrows, (a, b, style) => {
      const middle = pen.arrow(a, b, style, grown);
      if (style.sign && grown > 0.7) pen.sign(style.sign, middle, a, b);
    });
  }

  #nodes(pen) {
    const { scene, view } = this;
    scene.discs.forEach(({ kind, share }, node) => {
      if (this.#inSight(view.spots[node])) pen.disc(view.spots[node], DISCS[kind], share);
    });
    if (scene.picked !== null) pen.pick(view.spots[scene.picked]);
    const lines = scene.lines.filter((line) => !this.hidden.has(line.kind));
    this.lettering = letter(pen, this.network, { ...scene, lines }, view);
  }
}
