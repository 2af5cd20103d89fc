// Draws the space-time diagram. timeline.js says where things go.

import { bearsOn, isSame } from "./mail.js";
import { ARROWS, RINGS } from "./marks.js";
import { between, clamp, range } from "./numbers.js";
import { Room } from "./room.js";
import { figure, shortened } from "./words.js";

const THRONG = 600; // over so many arrows are drawn as thin lines
const STUB = 1.5; // lanes
const DIM = 0.16;

/** Returns what it drew: the arrows with their ends, the gaps, and the words that found room. */
export function drawLanes(pen, network, view, moment, hidden) {
  const { y, top, height, pitch, first, last } = view;
  const lanes = view.lanes.filter((node) => y(node) > top - pitch && y(node) < height + pitch);
  const frames = range(last - first + 1).map((i) => first + i);
  const sheet = {
    pen,
    network,
    view,
    lanes,
    frames,
    ...moment,
    room: new Room(view.width, height),
    words: [],
  };
  sheet.room.claim({ x: view.left / 2 + 1, y: height / 2 }, view.left - 2, height - 4, true);
  pen.unit = clamp(pitch / 22, 0.08 * view.em, 0.115 * view.em);

  backdrop(sheet);
  const gaps = lifelines(sheet);
  const arrows = arrowsOf(sheet, hidden);
  drawArrows(sheet, arrows);
  events(sheet);
  if (pitch > 1.7 * view.em)
    for (const write of [changeLabels, gapLabels, messageLabels]) write(sheet, { arrows, gaps });
  margins(sheet);
  return { arrows, gaps, words: sheet.words };
}

const isLit = ({ reach }, node, frame) => !reach || frame <= reach[node];

/** A node that forgets loses its state as it goes down, which is no event of its own. */
function stirredAndUp({ network, lanes }, frame) {
  const [before, after] = [frame, frame + 1].map((one) => network.nodesThatAre("down", one));
  return lanes.filter(
    (node) => network.fields.stirred.get(frame).has(node) && !(before.has(node) && after.has(node)),
  );
}

/** The column of the round on show, and the causal past. */
function backdrop({ pen, view, lanes, frames, frame, reach }) {
  const { x, y, top, height, pitch, left } = view;
  if (frame) pen.box(x(frame - 1), 0, x(frame) - x(frame - 1), height, "panel");
  pen.context.globalAlpha = 0.45;
  for (const node of lanes.filter((one) => reach?.[one] >= 0))
    pen.box(0, y(node) - pitch / 2, Math.max(x(reach[node]) + 0.6 * view.em, left - 8), pitch, "lit");
  pen.context.globalAlpha = 0.6;
  pen.use({ color: "rule", width: 1 / pen.unit });
  for (const one of view.column > view.em ? frames : [])
    pen.line({ x: x(one), y: top }, { x: x(one), y: height });
  pen.context.globalAlpha = 1;
}

/** A line for each node, in the color of its state, with a gap while it is down and an end where it halts. */
function lifelines(sheet) {
  const { pen, network, view, lanes, frames } = sheet;
  const { color } = network.fields;
  const { x, y } = view;
  const stretch = (kind) => {
    const inSight = (span) => span.from <= view.last && (span.until ?? Infinity) >= view.first;
    return Map.groupBy(network.data[kind].filter(inSight), (span) => span.node);
  };
  const [down, halted] = [stretch("down"), stretch("halted")];
  const within = (spans = [], frame, lag) =>
    spans.some((span) => span.from + lag <= frame && frame < (span.until ?? Infinity));
  const thick = color ? 1.15 * view.radius : 1.5;
  for (const node of lanes) {
    // The stretch of a frame has the state that the frame before left. One more shows how things ended.
    const look = (frame) => {
      if (within(down.get(node), frame, 0) || within(halted.get(node), frame, 1)) return "";
      const fill = color?.color(color.at(node, frame - 1)) ?? "paper";
      return `${fill} ${isLit(sheet, node, Math.min(frame, network.last)) ? 1 : 0.35}`;
    };
    for (let from = Math.max(frames[0], 1), to = from; from <= view.last + 1; from = ++to) {
      const style = look(from);
      while (to <= view.last && look(to + 1) === style) to += 1;
      if (!style) continue;
      const [fill, alpha] = style.split(" ");
      const [width, paint] = fill === "paper" ? [1.5, "soft"] : [thick, fill];
      pen.context.globalAlpha = Number(alpha);
      pen.box(x(from - 1), y(node) - width / 2, x(to) - x(from - 1), width, paint);
    }
  }
  pen.context.globalAlpha = 1;
  const gaps = lanes.flatMap((node) => down.get(node) ?? []);
  for (const { node, from, until } of gaps) {
    const [a, b] = [from - 1, Math.min((until ?? Infinity) - 1, network.last + 1)].map((frame) => ({
      x: x(frame),
      y: y(node),
    }));
    pen.use({ color: "fault", width: 0.6, dash: [0.7, 3] });
    pen.line(a, b);
    const cross = { ...a, x: Math.min(a.x + 2 * view.radius, (a.x + b.x) / 2) };
    pen.sign("cross", cross, a, b);
    sheet.room.claim(cross, 2 * pen.signSize, pen.signSize, true);
  }
  return gaps;
}

/** In the order of drawing, so that what matters most lies on top. */
function arrowsOf(sheet, hidden) {
  const { network, view, frames, reach, message: picked } = sheet;
  const { mail } = network;
  const { x, y, top, height } = view;
  const earlier = [...mail.stragglers.values()]
    .flat()
    .filter((m) => m.sent < view.first && m.arrives >= view.first);
  const onSheet = (node) => y(node) > top && y(node) < height;
  const arrows = [];
  for (const messages of [earlier, ...frames.map((frame) => mail.sent(frame))]) {
    for (const message of messages) {
      const { from, to, sent, arrives, fate } = message;
      const kind = fate ?? "message";
      if (!(onSheet(from) || onSheet(to)) || hidden.has(kind) || network.isMuted(message)) continue;
      const telling = network.isTelling(message);
      if (!telling && hidden.has("repeat")) continue;
      let a = { x: x(sent - 1), y: y(from) };
      let b = { x: x(arrives ?? sent), y: y(to) };
      if (Number.isNaN(a.y + b.y)) continue;
      const lane = view.pitch / Math.abs(b.y - a.y); // as a share of the way
      if (arrives === null) b = between(a, b, 1 - Math.min(0.4, lane / 2));
      // Lines to lanes that are out of sight would hatch the whole sheet, so they are stubs.
      else if (!fate && !onSheet(to)) b = between(a, b, Math.min(1, STUB * lane));
      else if (!fate && !onSheet(from)) a = between(b, a, Math.min(1, STUB * lane));
      const lit = !reach || bearsOn(reach, message);
      arrows.push({ message, kind, a, b, lit, telling, picked: isSame(message, picked) });
    }
  }
  const rank = ({ lit, telling, kind, picked }) => 8 * picked + 4 * lit + 2 * telling + (kind !== "message");
  return arrows.sort((one, other) => rank(one) - rank(other));
}

function drawArrows({ pen, view, network }, arrows) {
  const throng = arrows.length > THRONG;
  let inked = null; // the last style, which a throng shares
  for (const { kind, a, b, lit, telling, picked } of arrows) {
    const plain = kind === "message";
    const ink = throng && plain && !picked && `${lit}`;
    if (ink && ink === inked) {
      pen.line(a, b);
      continue;
    }
    inked = ink;
    const style = plain
      ? { color: !telling && network.readable ? "soft" : "call", width: telling && !throng ? 0.9 : 0.6 }
      : { ...ARROWS[kind], width: telling ? 1 : 0.6 };
    if (picked) {
      pen.context.globalAlpha = 1;
      pen.use({ color: "rumor", width: 4.5 });
      pen.line(a, b);
    }
    pen.context.globalAlpha = picked ? 1 : !lit ? DIM : !telling || (plain && throng) ? 0.36 : 1;
    pen.use(style);
    if (throng && plain) pen.thin();
    if ((throng && plain) || kind === "lost") pen.line(a, b);
    else pen.arrow(a, b, style, { straight: true, clearance: 0.9 * view.radius });
    if (style.sign && lit && (telling || kind === "lost"))
      pen.sign(
        style.sign,
        kind === "lost" ? b : between(a, b, 0.5),
        kind === "lost" ? b : a,
        b,
        telling ? 1 : 0.6,
      );
  }
  pen.context.globalAlpha = 1;
}

/** A dot wherever a node changed or logged, a wedge for a request, and rings for the picked and the witnesses. */
function events(sheet) {
  const { pen, network, view, lanes, frames, picked, frame: now } = sheet;
  const { color, stirred } = network.fields;
  const at = (node, frame) => ({ x: view.x(frame), y: view.y(node) });
  for (const node of network.witnesses)
    if (lanes.includes(node)) pen.ring(at(node, network.last), RINGS.witness);
  for (const frame of frames.filter((one) => stirred.has(one))) {
    for (const node of stirredAndUp(sheet, frame)) {
      pen.context.globalAlpha = isLit(sheet, node, frame) ? 1 : 0.35;
      pen.disc(at(node, frame), { ring: "ink", fill: color?.color(color.at(node, frame)) ?? "paper" });
      sheet.room.claim(at(node, frame), 2 * view.radius, 1.4 * view.radius, true);
    }
  }
  pen.context.globalAlpha = 1;
  for (const { node, frame } of network.data.requests.filter((request) => lanes.includes(request.node))) {
    const { x, y } = at(node, frame);
    const size = view.radius;
    pen.use({ color: "link-ink", width: 1 });
    pen.shape({ x, y: y + size }, { x: x - size, y: y + 2.5 * size }, { x: x + size, y: y + 2.5 * size });
  }
  if (lanes.includes(picked)) pen.pick(at(picked, now));
}

/** Writes one of some texts, the longest first, at the first of some places that is free. */
function write({ pen, room, words }, texts, placesFor, color) {
  for (const text of texts.filter(Boolean)) {
    const width = pen.width(text) + 4;
    const place = placesFor(width).find((at) => room.claim(at, width, pen.size));
    if (!place) continue;
    pen.text(place, text, color, { outline: "paper" });
    return words.push(text);
  }
}

/** What changed, above its event. The latest come first, as they are nearest to the failure. */
function changeLabels(sheet) {
  const { pen, network, view, frames } = sheet;
  const { fields } = network;
  pen.font(0.85 * view.em, 700);
  for (const frame of frames.filter((one) => fields.stirred.has(one)).reverse()) {
    for (const node of stirredAndUp(sheet, frame)) {
      const isNews = ({ field, was, is }) =>
        is !== undefined && (was !== undefined || field === fields.color || field.source === "output");
      const changes = fields.changes(node, frame).filter(isNews);
      changes.sort((a, b) => (b.field === fields.color) - (a.field === fields.color));
      const parts = changes.map(({ field, is }) => {
        const bare =
          field.name === "state" ||
          (field === fields.color &&
            /^\p{L}/u.test(field.brief(is)) &&
            !/^(True|False|None)$/.test(field.brief(is)));
        return `${bare ? "" : `${shortened(field.name, 12)} `}${field.brief(is, 14)}`;
      });
      const asked = network.data.requests.filter((one) => one.node === node && one.frame === frame);
      parts.unshift(...asked.map((request) => `request ${network.caption(request, 16)}`));
      const [x, y] = [view.x(frame), view.y(node) - view.radius - 0.62 * pen.size];
      const places = (width) => [0, 0.5, -0.5].map((side) => ({ x: x + side * (width - view.radius), y }));
      const texts = [3, 2, 1].map((count) => parts.slice(0, count).join(", "));
      write(sheet, texts, places, isLit(sheet, node, frame) ? "ink" : "soft");
    }
  }
}

function gapLabels(sheet, { gaps }) {
  const { pen, view, network } = sheet;
  pen.font(0.85 * view.em, 700);
  for (const { node, from, until, forget } of gaps) {
    const ends = [
      Math.max(view.x(from - 1), view.left),
      view.x(Math.min((until ?? Infinity) - 1, view.last, network.last)),
    ];
    const places = () =>
      [0, 1, -1].map((side) => ({ x: (ends[0] + ends[1]) / 2, y: view.y(node) + side * pen.size }));
    write(sheet, forget ? ["down, forgets", "forgets"] : ["down"], places, "fault");
  }
}

/** A message that went to several nodes at once is labelled once. */
function messageLabels(sheet, { arrows }) {
  const { pen, network, view } = sheet;
  const labelled = new Set();
  pen.font(0.8 * view.em, 400);
  const weight = ({ message, picked }) =>
    1e9 * picked + 1e6 * (message.arrives !== null && network.witnesses.includes(message.to)) + message.sent;
  const foremost = arrows.slice(-300).sort((one, other) => weight(other) - weight(one));
  for (const { kind, b, telling } of foremost)
    if (kind === "lost" && telling) sheet.room.claim(b, 2 * pen.signSize, 2 * pen.signSize, true);
  for (const { message, kind, a, b, lit, telling, picked } of foremost) {
    const key = `${message.from} ${message.sent} ${message.text}`;
    if (!picked && (!lit || labelled.has(key) || !telling)) continue;
    const texts = [network.caption(message, 26), network.data.texts[message.text]?.kind];
    const offLanes = ({ y }) =>
      sheet.lanes.every((node) => Math.abs(view.y(node) - y) > 0.6 * view.radius + pen.size / 2);
    const places = () =>
      [0.5, 0.62, 0.38, 0.74, 0.26, 0.84, 0.16].map((share) => between(a, b, share)).filter(offLanes);
    if (write(sheet, texts, places, ARROWS[kind].color)) labelled.add(key);
  }
}

/** The rounds along the top and the names down the left. They cover what has scrolled beneath. */
function margins({ pen, network, view, lanes, frames, frame: now, picked }) {
  const { x, y, left, top, width, height, em, pitch } = view;
  pen.box(0, 0, left - (view.first ? 0 : 1.8 * view.radius), height, "paper");
  pen.font(Math.min(em, 0.92 * pitch), 700);
  for (const node of lanes) {
    const color = network.witnesses.includes(node) ? "fault" : node === picked ? "call" : "ink";
    pen.text({ x: left - 1.2 * em, y: y(node) }, shortened(network.name(node), 12), color, {
      align: "right",
    });
  }
  pen.box(0, 0, width, top, "paper");
  const axis = new Room(width, top + 4);
  pen.font(0.8 * em, 400);
  pen.text({ x: 0.4 * em, y: top / 2 }, "round", "soft", { align: "left" });
  axis.claim({ x: 1.5 * em, y: top / 2 }, 2.6 * em, 4);
  for (const frame of [now, ...frames].filter((one) => one > 0)) {
    const [at, text] = [{ x: (x(frame - 1) + x(frame)) / 2, y: top / 2 }, figure(frame - 1)];
    pen.font((frame === now ? 0.95 : 0.8) * em, frame === now ? 700 : 400);
    if (at.x > left && axis.claim(at, pen.width(text) + 0.8 * em, 4))
      pen.text(at, text, frame === now ? "ink" : "soft");
  }
  if (!view.tall) return;
  const all = pitch * view.lanes.length;
  const above = top - (y(view.lanes[0]) - pitch / 2);
  pen.box(width - 5, top + ((height - top) * above) / all, 4, (height - top) ** 2 / all, "soft");
}
