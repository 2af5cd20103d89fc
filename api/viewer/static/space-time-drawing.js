// Draws the space-time diagram. space-time.js says where things go.

import { isInCausalPast, isLastCause, isSameMessage } from "./message-log.js";
import { ARROWS, RINGS } from "./styles.js";
import { between, clamp, distanceBetween, range } from "./math.js";
import { drawDiagramLabels } from "./space-time-labels.js";
import { CollisionGrid } from "./collision.js";
import { formatNumber, truncate } from "./format.js";

const MAX_FULL_ARROWS = 600; // more than this are drawn as thin lines without heads
const STUB_ROWS = 1.5; // the length of an arrow whose other end is off the screen
const DIMMED = 0.16;

/** Returns what it drew: the arrows with their ends, and the labels that fitted. */
export function drawDiagram(painter, network, view, selection, hidden) {
  const { y, top, height, pitch, first, last } = view;
  const rows = view.rows.filter((node) => y(node) > top - pitch && y(node) < height + pitch);
  const frames = range(last - first + 1).map((i) => first + i);
  const drawing = {
    painter,
    network,
    view,
    rows,
    frames,
    ...selection,
    occupied: new CollisionGrid(view.width, height),
    labels: [],
  };
  drawing.occupied.reserve({ x: view.left / 2 + 1, y: height / 2 }, view.left - 2, height - 4, true);
  painter.unit = clamp(pitch / 22, 0.08 * view.em, 0.115 * view.em);

  drawBackground(drawing);
  const gaps = drawLifelines(drawing);
  const arrows = arrowsOf(drawing, hidden);
  drawArrows(drawing, arrows);
  drawSigns(drawing, arrows);
  const events = drawEvents(drawing);
  if (pitch > 1.3 * view.em) drawDiagramLabels(drawing, { arrows, gaps, events });
  drawMargins(drawing);
  return { arrows, labels: drawing.labels };
}

const isHighlighted = ({ reach }, node, frame) => !reach || frame <= reach[node];

/** The nodes with an event in this frame. Losing the state in a crash does not count as one. */
function activeAndUp({ network, rows }, frame) {
  const [before, after] = [frame, frame + 1].map((one) => network.nodesThatAre("down", one));
  return rows.filter(
    (node) => network.fields.activeNodes.get(frame).has(node) && !(before.has(node) && after.has(node)),
  );
}

/** Shades the current round's column and the causal past. */
function drawBackground({ painter, view, rows, frames, frame, reach }) {
  const { x, y, top, height, pitch, left } = view;
  if (frame) painter.box(x(frame - 1), 0, x(frame) - x(frame - 1), height, "panel");
  painter.context.globalAlpha = 0.45;
  for (const node of rows.filter((one) => reach?.[one] >= 0))
    painter.box(0, y(node) - pitch / 2, Math.max(x(reach[node]) + 0.6 * view.em, left - 8), pitch, "lit");
  painter.context.globalAlpha = 0.6;
  painter.use({ color: "rule", width: 1 / painter.unit });
  for (const one of view.column > view.em ? frames : [])
    painter.line({ x: x(one), y: top }, { x: x(one), y: height });
  painter.context.globalAlpha = 1;
}

/** A line for each node, in the color of its state, with a gap while it is down and an end where it halts. */
function drawLifelines(drawing) {
  const { painter, network, view, rows, frames } = drawing;
  const { color } = network.fields;
  const { x, y } = view;
  const spansByNode = (kind) => {
    const inSight = (span) => span.from <= view.last && (span.until ?? Infinity) >= view.first;
    return Map.groupBy(network.data[kind].filter(inSight), (span) => span.node);
  };
  const [down, halted] = [spansByNode("down"), spansByNode("halted")];
  const within = (spans = [], frame, lag) =>
    spans.some((span) => span.from + lag <= frame && frame < (span.until ?? Infinity));
  const thick = 1.15 * view.radius;
  for (const node of rows) {
    // A column shows the state left by the previous frame. An extra column shows the final state.
    const look = (frame) => {
      if (within(down.get(node), frame, 0) || within(halted.get(node), frame, 1)) return "";
      const hasAll = network.rumors && !network.need(node, frame - 1).lacking;
      const fill = color?.color(color.at(node, frame - 1)) ?? (hasAll ? "rumor" : "paper");
      return `${fill} ${isHighlighted(drawing, node, Math.min(frame, network.last)) ? 1 : 0.35}`;
    };
    for (let from = Math.max(frames[0], 1), to = from; from <= view.last + 1; from = ++to) {
      const style = look(from);
      while (to <= view.last && look(to + 1) === style) to += 1;
      if (!style) continue;
      const [fill, alpha] = style.split(" ");
      const [width, paint] = fill === "paper" ? [1.5, "soft"] : [thick, fill];
      painter.context.globalAlpha = Number(alpha);
      painter.box(x(from - 1), y(node) - width / 2, x(to) - x(from - 1), width, paint);
    }
  }
  painter.context.globalAlpha = 1;
  const gaps = rows.flatMap((node) => down.get(node) ?? []);
  for (const { node, from, until } of gaps) {
    const [a, b] = [from - 1, Math.min((until ?? Infinity) - 1, network.last + 1)].map((frame) => ({
      x: x(frame),
      y: y(node),
    }));
    painter.use({ color: "crash", width: 0.6, dash: [0.7, 3] });
    painter.line(a, b);
    const cross = { ...a, x: Math.min(a.x + 2 * view.radius, (a.x + b.x) / 2) };
    painter.sign({ sign: "cross", color: "crash" }, cross, a, b);
    drawing.occupied.reserve(cross, 2 * painter.signSize, painter.signSize, true);
  }
  return gaps;
}

/** For a crowded diagram: which messages get a whole arrow. Of the others, only the faults are marked. */
function focusOf({ view, reach, frame, picked }) {
  if (!view.focused) return () => true;
  if (reach) return (message) => isLastCause(reach, message);
  if (picked !== null) return ({ from, to }) => from === picked || to === picked;
  return ({ sent, arrives }) => sent === frame || arrives === frame;
}

/** The messages of a batch are parallel arrows, the first on the left. */
function shifted(a, b, { place, count }, pitch) {
  const offset = (place - (count - 1) / 2) * Math.min(7, (0.35 * pitch) / count);
  const scale = (offset * Math.sign(b.y - a.y)) / distanceBetween(a, b);
  return [a, b].map(({ x, y }) => ({ x: x + scale * (b.y - a.y), y: y - scale * (b.x - a.x) }));
}

/** The arrows in the order of drawing, with the most important last. */
function arrowsOf(drawing, hidden) {
  const { network, view, frames, reach, message: selected } = drawing;
  const { messageLog } = network;
  const { x, y, top, height } = view;
  const earlier = [...messageLog.lateArrivals.values()]
    .flat()
    .filter((m) => m.sent < view.first && m.arrives >= view.first);
  const isOnScreen = (node) => y(node) > top && y(node) < height;
  const inFocus = focusOf(drawing);
  const arrows = [];
  for (const messages of [earlier, ...frames.map((frame) => messageLog.sent(frame))]) {
    for (const message of messages) {
      const { from, to, sent, arrives, fate } = message;
      const kind = fate ?? "message";
      if (!(isOnScreen(from) || isOnScreen(to)) || hidden.has(kind) || network.isHidden(message)) continue;
      const picked = isSameMessage(message, selected);
      const signOnly = !picked && !inFocus(message);
      if (signOnly && !fate) continue;
      const significant = network.isSignificant(message);
      if (!significant && hidden.has(network.readable ? "repeat" : "noEffect")) continue;
      let a = { x: x(sent - 1), y: y(from) };
      let b = { x: x(arrives ?? sent), y: y(to) };
      if (Number.isNaN(a.y + b.y)) continue;
      if (message.count && from !== to) [a, b] = shifted(a, b, message, view.pitch);
      const rowShare = view.pitch / Math.abs(b.y - a.y); // one row, as a share of the arrow's length
      if (signOnly) a = b = { x: (x(sent - 1) + x(sent)) / 2, y: y(to) };
      else if (fate === "unsent") b = between(a, b, 0.5);
      else if (arrives === null) b = between(a, b, 1 - Math.min(0.4, rowShare / 2));
      else if (!fate && !isOnScreen(to)) b = between(a, b, Math.min(1, STUB_ROWS * rowShare));
      else if (!fate && !isOnScreen(from)) a = between(b, a, Math.min(1, STUB_ROWS * rowShare));
      const highlighted = !reach || isInCausalPast(reach, message);
      arrows.push({ message, kind, a, b, signOnly, highlighted, significant, picked });
    }
  }
  const rank = ({ highlighted, significant, kind, picked }) =>
    8 * picked + 4 * highlighted + 2 * significant + (kind !== "message");
  return arrows.sort((one, other) => rank(one) - rank(other));
}

function drawArrows({ painter, view }, arrows) {
  const dense = arrows.filter(({ signOnly }) => !signOnly).length > MAX_FULL_ARROWS;
  let lastStyle = null; // setting a style is slow, so a run of plain lines shares one
  for (const { message, kind, a, b, signOnly, highlighted, significant, picked } of arrows) {
    const plain = kind === "message";
    const shared = dense && plain && !picked && `${highlighted} ${significant}`;
    if (shared && shared === lastStyle) painter.line(a, b);
    if (signOnly || (shared && shared === lastStyle)) continue;
    lastStyle = shared;
    const style = plain
      ? { color: significant ? "call" : "soft", width: significant && !dense ? 0.9 : 0.6 }
      : { ...ARROWS[kind], width: significant ? 1 : 0.6 };
    if (picked) {
      painter.context.globalAlpha = 1;
      painter.use({ color: "rumor", width: 4.5 });
      painter.line(a, b);
    }
    const faint = !significant || (plain && dense);
    painter.context.globalAlpha = picked ? 1 : !highlighted ? DIMMED : faint ? 0.3 : 1;
    painter.use(style);
    if (dense && plain) painter.thin();
    if ((dense && plain) || message.arrives === null) painter.line(a, b);
    else
      painter.arrow(a, b, style, {
        straight: message.from !== message.to,
        place: message.place,
        clearance: 0.9 * view.radius,
      });
  }
  painter.context.globalAlpha = 1;
}

/** A message that does not arrive ends in its sign. Other signs take the first free place on the arrow, near the receiver. */
function drawSigns({ painter, view, occupied }, arrows) {
  const size = 2.5 * painter.signSize;
  const signed = arrows.filter(
    ({ kind, highlighted, significant }) =>
      ARROWS[kind].sign && highlighted && (significant || kind === "lost"),
  );
  signed.sort((one, other) => (other.message.arrives === null) - (one.message.arrives === null));
  for (const arrow of signed) {
    const { kind, a, b, significant } = arrow;
    const shares = [Math.min(0.5, view.pitch / Math.abs(b.y - a.y) / 2), 0.3, 0.4, 0.6, 0.7];
    const places = arrow.message.arrives === null ? [b] : shares.map((share) => between(b, a, share));
    arrow.sign = places.find((at) => significant && occupied.reserve(at, size, size)) ?? places[0];
    if (significant) occupied.reserve(arrow.sign, size, size, true);
    painter.context.globalAlpha = significant ? 1 : 0.4;
    painter.sign(ARROWS[kind], arrow.sign, kind === "lost" ? b : a, b, significant ? 1 : 0.6);
  }
  painter.context.globalAlpha = 1;
}

/** Draws a dot where a node changed its state or wrote to its log, and returns these events, the latest first. */
function drawEvents(drawing) {
  const { painter, network, view, rows, frames, picked, frame: now, occupied } = drawing;
  const { color, activeNodes } = network.fields;
  const at = (node, frame) => ({ x: view.x(frame), y: view.y(node) });
  for (const node of network.witnesses)
    if (rows.includes(node)) painter.ring(at(node, network.failureFrame), RINGS.witness);
  const events = frames
    .filter((frame) => activeNodes.has(frame))
    .flatMap((frame) => activeAndUp(drawing, frame).map((node) => ({ node, frame })));
  for (const event of events) {
    const { node, frame } = event;
    const ringed = frame === network.failureFrame && network.witnesses.includes(node);
    event.radius = view.radius + (ringed ? 4 * painter.unit : 0);
    event.fill = color?.color(color.at(node, frame)) ?? "paper";
    event.highlighted = isHighlighted(drawing, node, frame);
    painter.context.globalAlpha = event.highlighted ? 1 : 0.35;
    painter.disc(at(node, frame), { ring: "ink", fill: event.fill });
    occupied.reserve(at(node, frame), 2 * event.radius, 2 * event.radius - 0.6 * view.radius, true);
  }
  painter.context.globalAlpha = 1;
  for (const { node, frame } of network.data.requests.filter((request) => rows.includes(request.node))) {
    const { x, y } = at(node, frame);
    const size = view.radius;
    occupied.reserve({ x, y: y + 1.8 * size }, 2 * size, size, true);
    painter.use({ color: "link-ink", width: 1 });
    painter.shape({ x, y: y + size }, { x: x - size, y: y + 2.5 * size }, { x: x + size, y: y + 2.5 * size });
  }
  if (rows.includes(picked)) painter.pick(at(picked, now));
  return events.reverse();
}

/** The rounds along the top and the names down the left. They cover what has scrolled beneath. */
function drawMargins({ painter, network, view, rows, frames, frame: now, picked }) {
  const { x, y, left, top, width, height, em, pitch } = view;
  painter.box(0, 0, left - (view.first ? 0 : 1.8 * view.radius), height, "paper");
  for (const node of rows) {
    const color = network.witnesses.includes(node) ? "fault" : node === picked ? "call" : "ink";
    const [at, right] = [{ x: left - 1.2 * em, y: y(node) }, { align: "right" }];
    painter.font(Math.min(em, 0.92 * pitch), 700);
    painter.text({ ...at, x: at.x - view.uidWidth }, truncate(network.name(node), 14), color, right);
    painter.font(0.75 * em, 400);
    if (view.uidWidth) painter.text(at, `UID ${network.nodes[node].uid}`, "soft", right);
  }
  painter.box(0, 0, width, top, "paper");
  const axis = new CollisionGrid(width, top + 4);
  painter.font(0.8 * em, 400);
  painter.text({ x: 0.4 * em, y: top / 2 }, "round", "soft", { align: "left" });
  axis.reserve({ x: 1.5 * em, y: top / 2 }, 2.6 * em, 4);
  for (const frame of [now, ...frames].filter((one) => one > 0)) {
    const [at, text] = [{ x: (x(frame - 1) + x(frame)) / 2, y: top / 2 }, formatNumber(frame - 1)];
    painter.font((frame === now ? 0.95 : 0.8) * em, frame === now ? 700 : 400);
    if (at.x > left && axis.reserve(at, painter.width(text) + 0.8 * em, 4))
      painter.text(at, text, frame === now ? "ink" : "soft");
  }
  if (!view.tall) return;
  const all = pitch * view.rows.length;
  const above = top - (y(view.rows[0]) - pitch / 2);
  painter.box(width - 5, top + ((height - top) * above) / all, 4, (height - top) ** 2 / all, "soft");
}
