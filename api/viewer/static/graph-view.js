// Draws the network on four canvases, so that an animated arrow repaints only the layer of arrows.

import { Camera } from "./camera.js";
import { byId, rem } from "./dom.js";
import { hasPositions, layOut, placesOf } from "./layout.js";
import { drawLabels } from "./labels.js";
import { ARROWS, DISCS, LINES, RINGS } from "./styles.js";
import { distanceBetween, between, clamp, nearest, distanceToSegment, range } from "./math.js";
import { Painter, blankContext, curvedPath, readColors, unitOf } from "./painter.js";
import { truncate } from "./format.js";

const LAYERS = ["ground", "lines", "arrows", "nodes"];
const LARGE_GRAPH = 800; // nodes and edges
const REPAINT_DELAY = 150; // milliseconds
const MAX_MESSAGES = 600; // if more are visible, they are hidden until the user zooms in
const MANY_LINES = 250; // more lines of one kind than this are drawn thin,
const MAX_COVERAGE = 0.1; // if they would cover this share of the picture

export class GraphView {
  hidden = new Set(["otherRounds"]); // kinds of mark, turned off in the legend
  #places = new Map();
  #stale = new Set();
  #grown = 1;
  #painted = null; // where the camera was
  #sliding = null; // the timer that repaints a picture which CSS has moved

  constructor(network) {
    this.network = network;
    this.element = byId("graph");
    if (!network.confusable) this.hidden.add("uid");
    this.recolor();
    this.arrange(hasPositions(network));
    new ResizeObserver(() => {
      if (!this.element.clientHeight) return;
      this.measure();
      this.#paint(); // at once, or one frame would be stretched
    }).observe(this.element);
  }

  arrange(useGiven) {
    if (!this.#places.has(useGiven)) this.#places.set(useGiven, placesOf(this.network, useGiven));
    [this.usesGiven, this.camera] = [useGiven, null];
    this.measure();
  }

  recolor() {
    this.colors = readColors();
    this.repaint();
  }

  /** Calls `move` with the camera. A large picture is moved with CSS at once, and repainted shortly after. */
  look(move) {
    move(this.camera);
    this.#project();
    const { nodes, edges } = this.network;
    if (nodes.length + edges.length < LARGE_GRAPH || !this.#painted) return this.repaint();
    const { x, y } = this.camera.toScreen(this.#painted.corner);
    this.#slide(
      `translate(${Math.round(x)}px, ${Math.round(y)}px) scale(${this.camera.scale / this.#painted.scale})`,
    );
    this.#sliding ||= setTimeout(() => this.repaint(), REPAINT_DELAY);
  }

  #slide(transform) {
    for (const layer of LAYERS) byId(`${layer}-layer`).style.transform = transform;
  }

  #project() {
    const { layout, width, height, scale } = this.camera;
    const centers = layout.points.map((point) => this.camera.toScreen(point));
    // A node leaves room for the next node and for an arrow, but a few crowded ones do not shrink them all.
    const largest = Math.min(0.42 * layout.spacing * scale, 0.11 * layout.reach * scale + 0.2 * this.em);
    const least = Math.max(
      2.2,
      0.095 * Math.sqrt((width * height) / centers.length) * Math.min(1, this.camera.zoom),
    );
    const radius = Math.min(Math.max(largest, least), 1.25 * this.em, Math.max(height / 15, this.em));
    const exits = new Map(
      [...layout.exits].map(([key, exit]) => [key, { ...exit, ...this.camera.toScreen(exit) }]),
    );
    /** The segments [a, b] of an edge: one, or two if the edge wraps around, as on a torus. */
    const ways = (u, v) => {
      const exit = exits.size && exits.get(`${u} ${v}`);
      return exit
        ? [
            [centers[u], exit],
            [exits.get(`${v} ${u}`), centers[v]],
          ]
        : [[centers[u], centers[v]]];
    };
    this.view = { centers, exits, ways, width, height, radius, em: this.em };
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

  /** What is at a screen point: {node}, {message}, or null. */
  hitTest(point) {
    const { centers, ways, radius } = this.view;
    const node = nearest(
      centers.keys(),
      (one) => distanceBetween(centers[one], point),
      Math.max(radius + 2, 9),
    );
    if (node !== null) return { node };
    const distanceToArrow = ({ from, to, message }) =>
      Math.min(
        ...ways(from, to).flatMap(([a, b]) => {
          if (distanceToSegment(point, a, b) > 50) return [];
          const along = curvedPath(a, b, unitOf(radius), message?.place);
          return range(8).map((i) => distanceToSegment(point, along(i / 8), along((i + 1) / 8)));
        }),
      );
    const shown = this.scene.arrows.filter(
      ({ kind }) => !this.hidden.has(kind) && !(kind === "message" && this.tooManyMessages),
    );
    const arrow = nearest(shown, distanceToArrow, 6);
    const sent = ({ from, to }) =>
      this.network.messageLog.sent(this.scene.frame).find((m) => m.from === from && m.to === to);
    const message = arrow && (arrow.message ?? sent(arrow));
    return message ? { message } : null;
  }

  pan(dx, dy) {
    this.look((camera) => camera.pan(dx, dy));
  }

  zoomBy(factor, about) {
    this.look((camera) => camera.zoomBy(factor, about?.x, about?.y));
  }

  fit() {
    this.look((camera) => camera.fit());
  }

  /** Draws some layers, or the whole picture, on a canvas context or an SvgContext. */
  draw(context, layers = LAYERS) {
    const painter = new Painter(context, this.view.radius, this.colors);
    const painters = { ground: this.#ground, lines: this.#lines, arrows: this.#arrows, nodes: this.#nodes };
    for (const layer of layers) {
      painters[layer].call(this, painter);
      context.globalAlpha = 1;
    }
  }

  measure() {
    this.em = rem();
    const { clientWidth: width, clientHeight: height } = this.element;
    const { shortNames, confusable, fields } = this.network;
    const cards = fields.label === "all";
    const sides = (cards ? 10 : shortNames && !confusable ? 2.4 : 4.4) * this.em;
    const aspect = height
      ? Math.max(width - 2 * sides, 1) / Math.max(height - 3 * this.em, 1)
      : (this.camera?.layout.aspect ?? 1.7);
    if (
      !this.camera ||
      (this.camera.zoom === 1 && Math.abs(Math.log(aspect / this.camera.layout.aspect)) > 0.15)
    )
      this.camera = new Camera(
        layOut(this.network, this.#places.get(this.usesGiven), this.usesGiven, aspect),
      );
    const margin = {
      x: sides,
      y: (this.camera.layout.exits.size ? 1 : (fields.label && !cards) || confusable ? 2.3 : 1.8) * this.em,
    };
    this.camera.resize(width, height, margin);
    this.#project();
    this.repaint();
  }

  #paint() {
    const { width, height } = this.view;
    if (this.#sliding && this.#stale.size) {
      clearTimeout(this.#sliding);
      this.#sliding = null;
      this.#stale = new Set(LAYERS);
      this.#slide("");
    }
    if (this.#stale.has("ground")) this.#painted = { corner: this.camera.corner, scale: this.camera.scale };
    for (const layer of this.scene && height ? this.#stale : [])
      this.draw(blankContext(byId(`${layer}-layer`), width, height), [layer]);
    this.#stale.clear();
  }

  /** Whether any part of the segment between two points may be visible. */
  #inSight(a, b = a) {
    const { width, height, em } = this.view;
    const margin = 3 * em;
    const beyond = (axis, most) =>
      Math.max(a[axis], b[axis]) < -margin || Math.min(a[axis], b[axis]) > most + margin;
    return !beyond("x", width) && !beyond("y", height);
  }

  /** Calls `draw` for each visible mark, kind by kind, with the painter set to the kind's style. */
  #each(painter, styles, marks, draw) {
    const { width, height } = this.view;
    for (const [kind, style] of Object.entries(styles)) {
      if (this.hidden.has(kind)) continue;
      const ways = marks
        .filter((mark) => mark.kind === kind)
        .flatMap(({ from, to, message }) => this.view.ways(from, to).map(([a, b]) => [a, b, message?.place]));
      const seen = ways.filter(([a, b]) => this.#inSight(a, b));
      if (kind === "message") this.tooManyMessages = seen.length > MAX_MESSAGES;
      if (kind === "message" && this.tooManyMessages) continue;
      painter.use(style);
      const ink = seen.reduce((sum, [a, b]) => sum + distanceBetween(a, b), 0) * painter.context.lineWidth;
      if (seen.length > MANY_LINES && ink > MAX_COVERAGE * width * height) painter.thin();
      const signs = seen.map(([a, b, place]) => draw(a, b, style, place));
      painter.context.globalAlpha = 1;
      if (style.sign) signs.forEach((at, i) => at && painter.sign(style, at, seen[i][0], seen[i][1]));
    }
  }

  #ground(painter) {
    const { ground, faint } = this.scene;
    const { edges } = this.network;
    if (this.hidden.has(ground)) return;
    painter.use(LINES[ground]);
    if (edges.length > MANY_LINES) painter.thin();
    painter.context.globalAlpha = (faint ? 0.6 : 1) * clamp(40 / Math.sqrt(edges.length), 0.3, 1);
    for (const [u, v] of edges)
      for (const [a, b] of this.view.ways(u, v)) if (this.#inSight(a, b)) painter.line(a, b);
  }

  #lines(painter) {
    // Many links are faded, so that the calls remain visible.
    const fade = clamp((5 * this.camera.zoom) / Math.sqrt(this.scene.lines.length), 0.5, 1);
    this.#each(painter, LINES, this.scene.lines, (a, b, style) => {
      painter.context.globalAlpha = style === LINES.link ? fade : 1;
      if (style.head) painter.arrow(a, b, style, { straight: true });
      else painter.line(a, b);
      return between(a, b, 0.5);
    });
  }

  #arrows(painter) {
    const { arrows, marked } = this.scene;
    const grown = 1 - (1 - this.#grown) ** 2;
    const glow = { color: "lit", width: 4 };
    painter.use(glow);
    for (const [a, b] of marked && marked.from !== marked.to ? this.view.ways(marked.from, marked.to) : [])
      painter.arrow(a, b, glow, { grown, place: marked.place });
    // Many messages are faded, so that the nodes' states remain visible.
    const fade = clamp((3.5 * this.camera.zoom) / Math.sqrt(arrows.length), 0.35, 1);
    this.#each(painter, ARROWS, arrows, (a, b, style, place) => {
      painter.context.globalAlpha = style === ARROWS.message ? fade : 1;
      const middle = painter.arrow(a, b, style, { grown, place });
      return grown > 0.7 && middle;
    });
  }

  #nodes(painter) {
    const { scene, view, network } = this;
    painter.font(Math.min(1.05 * painter.radius, 0.9 * view.em), 400);
    for (const exit of painter.radius >= 6.5 ? view.exits.values() : []) {
      painter.dot(exit, 0.8 * painter.radius, "paper");
      if (!DISCS[scene.discs[exit.to].kind].nameless)
        painter.text(exit, truncate(network.name(exit.to), 6), "soft");
    }
    scene.discs.forEach((disc, node) => {
      if (!this.#inSight(view.centers[node])) return;
      for (const ring of disc.rings ?? [])
        if (painter.radius > 5 || !RINGS[ring].halo) painter.ring(view.centers[node], RINGS[ring]);
      painter.context.globalAlpha = disc.faded ? 0.3 : 1;
      painter.disc(view.centers[node], DISCS[disc.kind], disc);
      painter.context.globalAlpha = 1;
    });
    if (scene.picked !== null) painter.pick(view.centers[scene.picked]);
    const shown = (marks) => marks.filter(({ kind }) => !this.hidden.has(kind));
    const weights = this.hidden.has("weight") ? [] : scene.weights;
    const [uids, ports] = [!this.hidden.has("uid"), network.ports && !this.hidden.has("port")];
    this.labels = drawLabels(
      painter,
      network,
      { ...scene, lines: shown(scene.lines), arrows: shown(scene.arrows), weights, uids, ports },
      view,
    );
  }
}
