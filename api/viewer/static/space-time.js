// The space-time diagram's geometry and controls: a row for each node, and a column for each round.
// An event is a node's state after a frame. It is drawn at the right end of that frame's column.

import { byId, rem } from "./dom.js";
import { drawDiagram } from "./space-time-drawing.js";
import { distanceBetween, clamp, nearest, distanceToSegment, range } from "./math.js";
import { OperationBars } from "./operation-bars.js";
import { Painter, blankContext } from "./painter.js";

const MAX_UNCROWDED = 16; // nodes
const WIDE_COLUMN = 13; // em, added to the current round of a crowded diagram

/** Rounds in which nothing changes get narrow columns. This has the sum of the widths up to each frame. */
function columnEnds({ data, fields, messageLog, last, readable }) {
  const crashes = new Set(data.down.map((span) => span.from));
  const lossy = new Set(
    data.down.filter((span) => span.lostWrites || span.midRound).map((span) => span.from),
  );
  const widthOf = (frame) => {
    const { plain, hit } = data.messages[frame];
    const busy = plain || hit || data.calls[frame].answered || messageLog.lateArrivals.has(frame);
    if (lossy.has(frame)) return 1.5;
    if (fields.activeNodes.has(frame) || (busy && !readable)) return 1;
    if (
      crashes.has(frame) ||
      (busy && !messageLog.sent(frame).every((message) => messageLog.repeats(message)))
    )
      return 0.6;
    return busy ? 0.2 : 0.14;
  };
  let sum = 0;
  return range(last + 1).map((frame) => (sum += frame && widthOf(frame)));
}

export class SpaceTimeDiagram {
  #zoom = 1;
  #offset = { x: 0, y: 0 };
  #paintRequested = false;

  constructor(network, graph) {
    Object.assign(this, { network, graph, element: byId("time"), ends: columnEnds(network) });
    this.bars = new OperationBars(network);
    this.crowded = network.nodes.length > MAX_UNCROWDED;
    const { compare } = new Intl.Collator("en", { numeric: true });
    this.order = range(network.nodes.length);
    if (network.confusable) this.order.sort((u, v) => compare(network.name(u), network.name(v)));
    new ResizeObserver(() => {
      this.#measure();
      this.#reveal();
      this.#paint();
    }).observe(this.element);
  }

  /** `selection` has the frame, the selected node and message, and `reach` if a causal past is highlighted. */
  show(selection) {
    const moved = ["frame", "picked"].some((key) => selection[key] !== this.selection?.[key]);
    this.selection = selection;
    if (!this.#measure()) return;
    if (moved) this.#reveal();
    this.repaint();
  }

  repaint() {
    if (!this.#paintRequested) requestAnimationFrame(() => this.#paint());
    this.#paintRequested = true;
  }

  pan(dx, dy) {
    this.#offset = { x: this.#offset.x - dx, y: this.#offset.y - dy };
    this.#measure();
    this.repaint();
  }

  /** The wheel scrolls through the rows, or through time if all rows fit. */
  scroll(dx, dy) {
    if (this.view.tall) this.pan(-dx, -dy);
    else this.pan(-dx - dy, 0);
  }

  zoomBy(factor, about) {
    const { left, column, x } = this.view;
    const fixed = (about?.x ?? x(this.selection.frame)) - left;
    this.#zoom = clamp(this.#zoom * factor, 0.1, 8);
    const before = this.#offset.x;
    this.#measure();
    this.#offset.x = ((before + fixed) * this.view.column) / column - fixed;
    this.pan(0, 0);
  }

  fit() {
    this.#zoom = 1;
    this.#measure();
    this.#reveal();
    this.repaint();
  }

  /** What is at a point: {message}, an event {node, frame}, or {frame} on the axis. */
  hitTest(point) {
    const { x, y, rows, first, last, top, pitch, left } = this.view;
    const operation = point.y > this.view.height && this.bars.at(point);
    if (point.y > this.view.height) return operation ? { operation } : null;
    const frames = range(last - first + 1).map((i) => first + i);
    if (point.y < top) return { frame: frames.find((frame) => x(frame) >= point.x) ?? last };
    const node = nearest(rows, (one) => Math.abs(y(one) - point.y), pitch / 2);
    const frame =
      point.x < left - 8
        ? this.selection.frame
        : nearest(frames, (one) => Math.abs(x(one) - point.x), Infinity);
    const event = node === null ? null : { node, frame };
    if (
      event &&
      (point.x < left || distanceBetween(point, { x: x(frame), y: y(node) }) < Math.min(9, pitch / 2))
    )
      return event;
    const arrow = nearest(this.drawn.arrows, ({ a, b }) => distanceToSegment(point, a, b), 5);
    return arrow ? { message: arrow.message } : event && Math.abs(y(node) - point.y) < 9 ? event : null;
  }

  draw(context) {
    const painter = new Painter(context, this.view.radius, this.graph.colors);
    this.drawn = drawDiagram(painter, this.network, this.view, this.selection, this.graph.hidden);
    this.bars.draw(painter, this.view, this.selection);
  }

  #paint() {
    this.#paintRequested = false;
    if (this.element.clientHeight && this.view)
      this.draw(blankContext(this.element.firstElementChild, this.view.width, this.element.clientHeight));
  }

  /** Computes `view`. Returns false while the diagram is hidden. */
  #measure() {
    if (!this.selection || document.body.dataset.view === "network") return false;
    const { clientWidth: width, clientHeight } = this.element;
    const { network, ends } = this;
    const { reach, frame: now } = this.selection;
    const em = rem();
    const uids = !this.graph.hidden.has("uid");
    const longest = (text) => Math.max(...network.nodes.map((node) => Math.min(text(node).length, 14)));
    const uidWidth = uids ? 0.47 * em * longest(({ uid }) => `UID ${uid}`) : 0;
    const nameLength = longest(({ name }) => name);
    const left = (2.2 + 0.55 * Math.max(nameLength, 2)) * em + uidWidth;
    const top = 1.5 * em;
    const spare = network.operations.length ? Math.min(12 * em, width / 3) : 5.5 * em; // on the right
    const leastPitch = 0.85 * em;
    // With many nodes, the arrows of all rounds would hide each other. The current round is widened instead.
    const focused = this.crowded && this.graph.hidden.has("otherRounds");
    const wide = focused && now && !reach ? Math.min(WIDE_COLUMN * em, width / 3) : 0;
    const room = width - left - spare - wide;
    const narrowest = focused && !reach ? 1.6 : network.readable || this.crowded ? 5 : 2.6;
    const column = this.#zoom * clamp(room / (ends.at(-1) || 1), narrowest * em, 14 * em);
    this.bars.pack((frame) => column * ends[frame], em, clientHeight);
    const height = clientHeight - this.bars.height;
    // If the rows do not all fit, a causal past is shown without the other rows.
    const rows =
      reach && this.order.length * leastPitch > height - top
        ? this.order.filter((node) => reach[node] >= 0)
        : this.order;
    const pitch = clamp((height - top) / rows.length, leastPitch, 6 * em);
    const tall = pitch * rows.length - (height - top) > 1;
    const offset = (this.#offset = {
      x: clamp(this.#offset.x, 0, Math.max(0, ends.at(-1) * column - room)),
      y: clamp(this.#offset.y, 0, tall ? pitch * rows.length - (height - top) : 0),
    });
    const rowOf = new Map(rows.map((node, row) => [node, row]));
    const x = (frame) =>
      left -
      offset.x +
      (frame >= now ? wide : 0) +
      column * (ends[frame] ?? ends.at(-1) + 0.45 * Math.sqrt(frame - network.last));
    const y = (node) => top - offset.y + pitch * (rowOf.get(node) + 0.5);
    const first = Math.max(
      0,
      ends.findIndex((_, frame) => x(frame) >= left - 0.5),
    );
    const last = Math.min(network.last, ends.findLastIndex((_, frame) => x(frame) < width) + 1);
    const radius = clamp(0.2 * pitch, 0.26 * em, 0.5 * em);
    this.view = {
      width,
      height,
      em,
      left,
      top,
      spare,
      pitch,
      column,
      rows,
      tall,
      focused,
      uidWidth,
      x,
      y,
      first,
      last,
      radius,
    };
    return true;
  }

  /** Scrolls to the current frame and the selected row, keeping as many earlier rounds visible as possible. */
  #reveal() {
    if (!this.view) return;
    const { x, y, left, top, width, height, spare } = this.view;
    const { frame, picked } = this.selection;
    if (x(frame) > width - spare) this.#offset.x += x(frame) - (width - spare);
    else if (x(Math.max(frame - 1, 0)) < left) this.#offset.x += x(frame) - (left + width) / 2;
    if (y(picked) < top || y(picked) > height) this.#offset.y += y(picked) - (top + height) / 2;
    this.#measure();
  }
}
