// Paints scenes on four canvases, so that a moving arrow repaints nothing but arrows.

import { Camera } from "./camera.js";
import { byId, rem } from "./dom.js";
import { hasPositions, layOut } from "./layout.js";
import { letter } from "./lettering.js";
import { ARROWS, DISCS, LINES, Pen, between, readColors } from "./marks.js";
import { clamp } from "./numbers.js";

const LAYERS = ["ground", "lines", "arrows", "nodes"];

export class Stage {
  hidden = new Set(); // kinds of mark, turned off in the legend
  #layouts = new Map();
  #stale = new Set();
  #grown = 1;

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

  /** Calls `move` with the camera, and repaints. */
  look(move) {
    move(this.camera);
    const { layout, width, height, scale } = this.camera;
    const spacing = layout.spacing * scale;
    const spots = layout.points.map((point) => this.camera.toScreen(point));
    const radius = clamp(Math.min(0.36 * spacing, 0.2 * spacing + 0.28 * this.em), 2.2, 1.35 * this.em);
    this.view = { spots, width, height, spacing, radius, em: this.em };
    this.repaint();
  }

  show(scene) {
    const sameGround = scene.ground === this.scene?.ground && scene.faint === this.scene?.faint;
    this.scene = scene;
    this.repaint(LAYERS.slice(sameGround ? 1 : 0));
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
    this.look((camera) => camera.resize(this.element.clientWidth, this.element.clientHeight, margin));
  }

  #paint() {
    const { width, height, radius } = this.view;
    for (const layer of this.scene ? this.#stale : []) {
      const pen = new Pen(byId(`${layer}-layer`), width, height, radius, this.colors);
      ({ ground: this.#ground, lines: this.#lines, arrows: this.#arrows, nodes: this.#nodes })[layer].call(this, pen);
    }
    this.#stale.clear();
  }

  /** Whether any of the way between two points may be on the stage. */
  #inSight(a, b = a) {
    const { width, height, em } = this.view;
    const margin = 3 * em;
    const beyond = (axis, most) => Math.max(a[axis], b[axis]) < -margin || Math.min(a[axis], b[axis]) > most + margin;
    return !beyond("x", width) && !beyond("y", height);
  }

  /** Calls `draw` for each mark that can be seen, kind by kind, with the pen set to its style. */
  #each(pen, styles, marks, draw) {
    for (const [kind, style] of Object.entries(styles)) {
      if (this.hidden.has(kind)) continue;
      pen.use(style);
      for (const mark of marks) {
        const [a, b] = [this.view.spots[mark.from], this.view.spots[mark.to]];
        if (mark.kind === kind && this.#inSight(a, b)) draw(a, b, style);
      }
    }
  }

  #ground(pen) {
    const { ground, faint } = this.scene;
    const { edges } = this.network;
    if (this.hidden.has(ground)) return;
    pen.use(LINES[ground]);
    if (edges.length > 400) pen.context.lineWidth = Math.min(pen.context.lineWidth, 1 / devicePixelRatio); // the quickest line
    pen.context.globalAlpha = (faint ? 0.6 : 1) * clamp(40 / Math.sqrt(edges.length), 0.3, 1);
    for (const [u, v] of edges) {
      const [a, b] = [this.view.spots[u], this.view.spots[v]];
      if (this.#inSight(a, b)) pen.line(a, b);
    }
  }

  #lines(pen) {
    this.#each(pen, LINES, this.scene.lines, (a, b, style) => {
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
