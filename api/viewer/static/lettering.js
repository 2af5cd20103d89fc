// Names, labels and numbers on the stage. Each goes where it covers no other, or waits for a closer zoom.

import { ARROWS, DISCS, LINES } from "./marks.js";
import { apart, between, clamp, range } from "./numbers.js";
import { inkOn } from "./palette.js";
import { bowed } from "./pen.js";
import { Room, Traffic } from "./room.js";
import { shortened } from "./words.js";

/** Draws the lettering of a scene, and returns what found room. */
export function letter(pen, network, scene, view) {
  const { spots, width, height, em } = view;
  const room = new Room(width, height);
  const onStage = ({ x, y }) => x > -em && y > -em && x < width + em && y < height + em;
  const named = range(spots.length).filter(
    (node) => onStage(spots[node]) && !DISCS[scene.discs[node].kind].nameless,
  );
  const elbowRoom = Math.sqrt((width * height) / named.length) / em;
  for (const node of named) room.claim(spots[node], 1.8 * pen.radius, 1.8 * pen.radius, true);
  if (elbowRoom > 2) keepSignsClear(pen, scene, view, room);
  const inside = network.shortNames && pen.radius >= 6.5;
  const names = inside ? namesInside(pen, network, scene, spots, named) : [];
  const beside = (nodes) => names.push(...namesBeside(pen, network, scene, view, nodes, room));

  const first = new Set([...(scene.picked === null ? [] : [scene.picked]), ...(scene.named ?? [])]);
  const rest = named.filter((node) => !first.has(node));
  if (!inside) beside([...first]);
  const labels = cards(pen, scene, view, [...first, ...(elbowRoom > 4.4 ? rest : [])], room);
  if (!inside && elbowRoom > 3)
    beside(rest.sort((u, v) => network.neighbors[v].length - network.neighbors[u].length));
  const roomy = scene.named?.length || elbowRoom > 3;
  const onEdge = roomy && edgeWriter(pen, scene, view, room);
  const numbers = roomy ? linkNumbers(pen, scene, view, onEdge) : [];
  const weights = roomy ? edgeWeights(pen, scene, view, onEdge) : [];
  return { names, labels, numbers, weights, captions: captions(pen, scene, view, room) };
}

function keepSignsClear(pen, scene, view, room) {
  const claim = (at) => room.claim(at, 3.4 * pen.signSize, 3.4 * pen.signSize, true);
  for (const { kind, from, to } of scene.lines)
    for (const [a, b] of LINES[kind].sign ? view.ways(from, to) : []) claim(between(a, b, 0.5));
  for (const { kind, from, to } of scene.arrows)
    for (const [a, b] of ARROWS[kind].sign ? view.ways(from, to) : []) claim(bowed(a, b, pen.unit)(0.47));
}

function namesInside(pen, network, scene, spots, nodes) {
  const longest = Math.max(...network.nodes.map(({ name }) => name.length));
  pen.font(pen.radius * (longest > 2 ? 0.88 : 1.08), 600);
  return nodes.map((node) => {
    const { kind, faded, fill = DISCS[kind].fill } = scene.discs[node];
    pen.text(spots[node], network.name(node), faded ? "soft" : inkOn(pen.hex(fill)));
    return network.name(node);
  });
}

/** The places round a node for a box of this size, those away from the middle of the stage first. */
function placesAround(view, node, [width, height], gap, outwards) {
  const { x, y } = view.spots[node];
  const [across, down] = [gap + width / 2, gap + height / 2];
  const slant = 0.27 * gap;
  const straight = [[0, down], [0, -down], [across, 0], [-across, 0]]; // prettier-ignore
  const corners = [[1, -1], [1, 1], [-1, -1], [-1, 1]].map(([i, j]) => [i * (across - slant), j * (down - slant)]); // prettier-ignore
  const places = (outwards === undefined ? straight : [...corners, ...straight]).map(([dx, dy]) => ({
    x: x + dx,
    y: outwards && !dy ? clamp(y, height / 2 + 2, view.height - height / 2 - 2) : y + dy,
  }));
  const middle = { x: view.width / 2, y: view.height / 2 };
  const inward = (at) =>
    ((at.x - x) * (middle.x - x) + 0.5 * (at.y - y) * (middle.y - y)) / apart(at, { x, y });
  return outwards ? places.sort((a, b) => inward(a) - inward(b)) : places;
}

function namesBeside(pen, network, scene, view, nodes, room) {
  const size = clamp(1.1 * pen.radius, 0.8 * view.em, view.em);
  pen.font(size, 500);
  return nodes.flatMap((node) => {
    const name = shortened(network.name(node), 24);
    const box = [pen.width(name) + 4, size];
    const picked = node === scene.picked || scene.discs[node].rings?.includes("witness");
    const places = placesAround(view, node, box, pen.radius + (picked ? 7 : 3));
    const place =
      places.find((at) => room.claim(at, ...box)) ??
      places.find((at) => picked && room.claim(at, ...box, true));
    if (place) pen.text(place, name, scene.discs[node].faded ? "soft" : "ink", { outline: "paper" });
    return place ? [name] : [];
  });
}

/** A node's label: one value, or a line for each field. What has just changed is lit. */
function cards(pen, scene, view, nodes, room) {
  const tallest = Math.max(1, ...nodes.map((node) => scene.discs[node].label?.length ?? 0));
  const size = clamp(
    Math.min(0.95 * pen.radius, view.height / (4.6 * tallest)),
    0.7 * view.em,
    0.95 * view.em,
  );
  const [pad, pitch] = [0.28 * size, 1.16 * size];
  const shown = {};
  for (const node of nodes) {
    const { label: lines } = scene.discs[node];
    if (!lines?.length) continue;
    const widest = (key, weight) => (
      pen.font(size, weight),
      Math.max(...lines.map((line) => pen.width(line[key])))
    );
    const indent = lines[0].name ? widest("name", 400) + 0.4 * size : 0;
    const box = [indent + widest("text", 700) + 2 * pad, lines.length * pitch + (indent ? pad : 0)];
    // A single value laps over its node, so that there is no doubt whose it is.
    const lap = indent ? 0 : 0.3 * size;
    const places = placesAround(view, node, box, pen.radius + (indent ? 5 * pen.unit : -lap / 2), indent > 0);
    const fits = (force) =>
      places.find((at) => room.claim(at, box[0] - 2 - 2.6 * lap, box[1] - 2 - 2.6 * lap, force));
    const place = fits(false) ?? (indent && nodes.length <= 8 && fits(true));
    if (!place) continue;
    room.claim(place, ...box, true);
    const [left, top] = [place.x - box[0] / 2, place.y - box[1] / 2];
    pen.use({ color: "edge", width: 1 / pen.unit });
    pen.box(left, top, ...box, "paper");
    pen.context.stroke();
    lines.forEach(({ name, text, changed }, i) => {
      const y = place.y + (i - (lines.length - 1) / 2) * pitch;
      if (changed) pen.box(left + 1, y - pitch / 2 + 1, box[0] - 2, pitch - 2, "lit");
      pen.font(size, 400);
      if (name) pen.text({ x: left + pad, y }, name, changed ? "ink" : "soft", { align: "left" });
      pen.font(size, 700);
      pen.text({ x: left + pad + indent, y }, text, "ink", { align: "left" });
    });
    shown[node] = lines.map(({ name, text }) => `${name} ${text}`.trim());
  }
  return shown;
}

/** Gives a function that writes on an edge, where no other line runs. If it must, it settles for less. */
function edgeWriter(pen, { lines, arrows, weights = [] }, view, room) {
  const traffic = new Traffic(0.4 * view.em);
  const edgeOf = ({ from, to }) => Math.min(from, to) * view.spots.length + Math.max(from, to);
  const needed = weights.length || lines.some((line) => line.number);
  for (const mark of needed ? [...lines, ...weights] : [])
    for (const [a, b] of view.ways(mark.from, mark.to))
      traffic.add(edgeOf(mark), (share) => between(a, b, share), apart(a, b));
  for (const mark of needed ? arrows : [])
    for (const [a, b] of view.ways(mark.from, mark.to))
      traffic.add(edgeOf(mark), bowed(a, b, pen.unit), apart(a, b));
  return (edge, text, color, shares, must) => {
    const [[a, b]] = view.ways(edge.from, edge.to);
    if (apart(a, b) < 2 * pen.radius + 1.5 * pen.size) return false;
    const places = shares.map((share) => between(a, b, share));
    const clear = places.filter((at) => traffic.isClear(at, edgeOf(edge)));
    const place = [...clear, ...(must ? places : [])].find((at) =>
      room.claim(at, pen.width(text) + 0.5 * pen.size, 1.1 * pen.size),
    );
    if (!place) return false;
    const [width, height] = [pen.width(text) + 0.25 * pen.size, pen.size];
    pen.box(place.x - width / 2, place.y - height / 2, width, height, "paper");
    pen.text(place, text, color);
    return true;
  };
}

/** A number sits nearer the node that made the link, or halfway if both made it in the same iteration. */
function linkNumbers(pen, scene, view, onEdge) {
  pen.font(clamp(0.8 * pen.radius, 0.72 * view.em, 0.9 * view.em), 700);
  const numbered = scene.lines.filter((line) => Number.isInteger(line.number));
  const made = new Set(numbered.map(({ from, to, number }) => `${from} ${to} ${number}`));
  return numbered.filter((line) => {
    const mutual = made.has(`${line.to} ${line.from} ${line.number}`);
    if (mutual && line.from > line.to) return false;
    return onEdge(
      line,
      `${line.number}`,
      "link-ink",
      mutual ? [0.5, 0.4, 0.6] : [0.4, 0.5, 0.3, 0.6],
      line.kind === "branch",
    );
  });
}

/** Those of chosen edges come first, and are bold. */
function edgeWeights(pen, { weights = [], lines }, view, onEdge) {
  const chosen = new Set(
    lines.flatMap(({ kind, from, to }) =>
      LINES[kind].color === "link-ink" ? [`${from} ${to}`, `${to} ${from}`] : [],
    ),
  );
  return [true, false].flatMap((bold) => {
    pen.font(clamp(0.8 * pen.radius, 0.72 * view.em, 0.9 * view.em), bold ? 700 : 400);
    return weights
      .filter(({ from, to }) => chosen.has(`${from} ${to}`) === bold)
      .filter((edge) => onEdge(edge, edge.text, bold ? "ink" : "soft", [0.5, 0.4, 0.6, 0.3, 0.7], bold));
  });
}

function captions(pen, scene, view, room) {
  pen.font(0.8 * view.em, 500);
  return scene.arrows.flatMap(({ kind, from, to, caption }) => {
    if (!caption || !scene.captioned) return [];
    const along = bowed(...view.ways(from, to)[0], pen.unit);
    const place = [0.5, 0.38, 0.62]
      .map((share) => along(share))
      .find((at) => room.claim(at, pen.width(caption) + 4, pen.size));
    if (place) pen.text(place, caption, ARROWS[kind].color, { outline: "paper" });
    return place ? [caption] : [];
  });
}
