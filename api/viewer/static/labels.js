// The text in the network view. A text that would overlap another is left out until the user zooms in.

import { ARROWS, DISCS, LINES } from "./styles.js";
import { distanceBetween, between, clamp, range } from "./math.js";
import { inkOn } from "./palette.js";
import { curvedPath } from "./painter.js";
import { CollisionGrid, LineGrid } from "./collision.js";
import { truncate } from "./format.js";

/** Draws the texts of a scene, and returns those that fitted. */
export function drawLabels(painter, network, scene, view) {
  const { centers, width, height, em } = view;
  const occupied = new CollisionGrid(width, height);
  const isVisible = ({ x, y }) => x > -em && y > -em && x < width + em && y < height + em;
  const named = range(centers.length).filter(
    (node) => isVisible(centers[node]) && !DISCS[scene.discs[node].kind].nameless,
  );
  const spacePerNode = Math.sqrt((width * height) / named.length) / em;
  for (const node of named) occupied.reserve(centers[node], 1.8 * painter.radius, 1.8 * painter.radius, true);
  if (spacePerNode > 2) keepSignsClear(painter, scene, view, occupied);
  const inside = network.shortNames && painter.radius >= 6.5;
  const names = inside ? namesInside(painter, network, scene, centers, named) : [];
  const beside = (nodes) => names.push(...namesBeside(painter, network, scene, view, nodes, occupied));

  const first = new Set([...(scene.picked === null ? [] : [scene.picked]), ...(scene.named ?? [])]);
  const rest = named.filter((node) => !first.has(node));
  if (!inside) beside([...first]);
  const spacePerPort = spacePerNode / Math.sqrt((2 * network.edges.length) / centers.length);
  const ports = scene.ports
    ? portNumbers(painter, network, view, [...first, ...(spacePerPort > 3.5 ? rest : [])], occupied)
    : [];
  const labels = cards(painter, scene, view, [...first, ...(spacePerNode > 4.4 ? rest : [])], occupied);
  if (!inside && spacePerNode > 3)
    beside(rest.sort((u, v) => network.neighbors[v].length - network.neighbors[u].length));
  const uids = scene.uids
    ? uidTags(painter, network, view, [...first, ...(spacePerNode > 3 ? rest : [])], occupied)
    : {};
  const hasSpace = scene.named?.length || spacePerNode > 3;
  const onEdge = hasSpace && edgeWriter(painter, scene, view, occupied);
  const numbers = hasSpace ? linkNumbers(painter, scene, view, onEdge) : [];
  const weights = hasSpace ? edgeWeights(painter, scene, view, onEdge) : [];
  return { names, uids, ports, labels, numbers, weights, captions: captions(painter, scene, view, occupied) };
}

function keepSignsClear(painter, scene, view, occupied) {
  const reserve = (at) => occupied.reserve(at, 3.4 * painter.signSize, 3.4 * painter.signSize, true);
  for (const { kind, from, to } of scene.lines)
    for (const [a, b] of LINES[kind].sign ? view.ways(from, to) : []) reserve(between(a, b, 0.5));
  for (const { kind, from, to } of scene.arrows)
    for (const [a, b] of ARROWS[kind].sign ? view.ways(from, to) : [])
      reserve(curvedPath(a, b, painter.unit)(0.47));
}

function namesInside(painter, network, scene, centers, nodes) {
  const longest = Math.max(...network.nodes.map(({ name }) => name.length));
  painter.font(painter.radius * (longest > 2 ? 0.88 : 1.08), 600);
  return nodes.map((node) => {
    const { kind, faded, fill = DISCS[kind].fill } = scene.discs[node];
    painter.text(centers[node], network.name(node), faded ? "soft" : inkOn(painter.hex(fill)));
    return network.name(node);
  });
}

/** Candidate places around a node for a box of this size. With `outwards`, those facing outwards come first. */
function placesAround(view, node, [width, height], gap, outwards) {
  const { x, y } = view.centers[node];
  const [across, down] = [gap + width / 2, gap + height / 2];
  const slant = outwards ? 0 : 0.27 * gap;
  const straight = [[0, down], [0, -down], [across, 0], [-across, 0]]; // prettier-ignore
  const corners = [[1, -1], [1, 1], [-1, -1], [-1, 1]].map(([i, j]) => [i * (across - slant), j * (down - slant)]); // prettier-ignore
  const places = (outwards === undefined ? straight : [...corners, ...straight]).map(([dx, dy]) => ({
    x: x + dx,
    y: outwards && dx ? clamp(y + dy, height / 2 + 2, view.height - height / 2 - 2) : y + dy,
  }));
  const middle = { x: view.width / 2, y: view.height / 2 };
  const inward = (at) =>
    ((at.x - x) * (middle.x - x) + 0.5 * (at.y - y) * (middle.y - y)) / distanceBetween(at, { x, y });
  const rank = (at) => (inward(at) > -1 ? 2 : places.indexOf(at) < corners.length ? 1 : 0);
  return outwards ? places.toSorted((a, b) => rank(a) - rank(b) || inward(a) - inward(b)) : places;
}

function namesBeside(painter, network, scene, view, nodes, occupied) {
  const size = clamp(1.1 * painter.radius, 0.8 * view.em, view.em);
  painter.font(size, 500);
  return nodes.flatMap((node) => {
    const name = truncate(network.name(node), 24);
    const box = [painter.width(name) + 4, size];
    const picked = node === scene.picked || scene.discs[node].rings?.includes("witness");
    const places = placesAround(view, node, box, painter.radius + (picked ? 7 : 3));
    const place =
      places.find((at) => occupied.reserve(at, ...box)) ??
      places.find((at) => picked && occupied.reserve(at, ...box, true));
    if (place) painter.text(place, name, scene.discs[node].faded ? "soft" : "ink", { outline: "paper" });
    return place ? [name] : [];
  });
}

/** Writes "UID 17" beside each node, since the name on the node is not the number that its code sees. */
function uidTags(painter, network, view, nodes, occupied) {
  painter.font(clamp(0.8 * painter.radius, 0.7 * view.em, 0.85 * view.em), 400);
  const written = {};
  for (const node of nodes) {
    const text = `UID ${network.nodes[node].uid}`;
    const box = [painter.width(text) + 2, painter.size];
    // The best place is the one farthest from the node's neighbors.
    const clearance = (at) =>
      Math.min(1e6, ...network.neighbors[node].map((other) => distanceBetween(at, view.centers[other])));
    const places = placesAround(view, node, box, painter.radius + 4, false).sort(
      (a, b) => clearance(b) - clearance(a),
    );
    const place = places.find((at) => occupied.reserve(at, ...box));
    if (place) painter.text(place, (written[node] = text), "soft", { outline: "paper" });
  }
  return written;
}

/** Writes the number of each port on its edge, next to its node. Returns each [node, port] that fitted. */
function portNumbers(painter, network, view, nodes, occupied) {
  painter.font(clamp(0.7 * painter.radius, 0.68 * view.em, 0.85 * view.em), 600);
  const places = [];
  const write = (node, other, port) => {
    const [[a, b]] = view.ways(node, other);
    const [length, size] = [distanceBetween(a, b), [painter.width(`${port}`) + 2, 0.9 * painter.size]];
    // The best place is just clear of an arrowhead. Any place must be clearly on this node's end of the edge.
    const place = [2.4, 3.2, 1.7, 4, 1.1]
      .map((gap) => (painter.radius + gap * painter.size) / length)
      .filter((share) => share < 0.38)
      .map((share) => between(a, b, share))
      .find((at) => occupied.reserve(at, ...size));
    if (!place) return [];
    painter.dot(place, 0.55 * Math.max(...size), "paper");
    painter.text(place, `${port}`, "ink");
    places.push(place);
    return [[node, port]];
  };
  const written = nodes.flatMap((node) => network.ports[node].flatMap((to, port) => write(node, to, port)));
  // A node's label reaches beyond the box that it reserves, so it must keep more distance.
  for (const place of places) occupied.reserve(place, 1.6 * painter.size, 2.2 * painter.size, true);
  return written;
}

/** A node's label: one value, or a line for each field. Values that just changed are highlighted. */
function cards(painter, scene, view, nodes, occupied) {
  const tallest = Math.max(1, ...nodes.map((node) => scene.discs[node].label?.length ?? 0));
  const size = clamp(
    Math.min(0.95 * painter.radius, view.height / (4.6 * tallest)),
    0.7 * view.em,
    0.95 * view.em,
  );
  const [pad, pitch] = [0.28 * size, 1.16 * size];
  const shown = {};
  /** Returns whether it found a place. */
  const draw = (node, lines, mayOverlap) => {
    const widest = (key, weight) => (
      painter.font(size, weight),
      Math.max(...lines.map((line) => painter.width(line[key])))
    );
    const indent = lines[0].name ? widest("name", 400) + 0.4 * size : 0;
    const box = [indent + widest("text", 700) + 2 * pad, lines.length * pitch + (indent ? pad : 0)];
    // A single value overlaps its node, to make clear which node it belongs to.
    const overlap = indent ? 0 : 0.3 * size;
    const places = placesAround(
      view,
      node,
      box,
      painter.radius + (indent ? 5 * painter.unit : -overlap / 2),
      indent > 0,
    );
    const inner = box.map((length) => length - 2 - 2.6 * overlap);
    const fits = (force) => places.find((at) => occupied.reserve(at, ...inner, force));
    const place = fits(false) ?? (indent && mayOverlap && fits(true));
    if (!place) return false;
    occupied.reserve(place, ...box, true);
    const [left, top] = [place.x - box[0] / 2, place.y - box[1] / 2];
    painter.use({ color: "edge", width: 1 / painter.unit });
    painter.box(left, top, ...box, "paper");
    painter.context.stroke();
    lines.forEach(({ name, text, changed }, i) => {
      const y = place.y + (i - (lines.length - 1) / 2) * pitch;
      if (changed) painter.box(left + 1, y - pitch / 2 + 1, box[0] - 2, pitch - 2, "lit");
      painter.font(size, 400);
      if (name) painter.text({ x: left + pad, y }, name, changed ? "ink" : "soft", { align: "left" });
      painter.font(size, 700);
      painter.text({ x: left + pad + indent, y }, text, "ink", { align: "left" });
    });
    shown[node] = lines.map(({ name, text }) => `${name} ${text}`.trim());
    return true;
  };
  for (const node of nodes) {
    const { label: lines = [] } = scene.discs[node];
    // A label that does not fit loses its last lines.
    for (let count = lines.length; count > 0; count--)
      if (draw(node, lines.slice(0, count), count === 1 && nodes.length <= 8)) break;
  }
  return shown;
}

/** Returns a function that writes on an edge, away from other lines. With `must`, it may cover a line. */
function edgeWriter(painter, { lines, arrows, weights = [] }, view, occupied) {
  const lineGrid = new LineGrid(0.4 * view.em);
  const edgeOf = ({ from, to }) => Math.min(from, to) * view.centers.length + Math.max(from, to);
  const needed = weights.length || lines.some((line) => line.number);
  for (const mark of needed ? [...lines, ...weights] : [])
    for (const [a, b] of view.ways(mark.from, mark.to))
      lineGrid.add(edgeOf(mark), (share) => between(a, b, share), distanceBetween(a, b));
  for (const mark of needed ? arrows : [])
    for (const [a, b] of view.ways(mark.from, mark.to))
      lineGrid.add(edgeOf(mark), curvedPath(a, b, painter.unit), distanceBetween(a, b));
  return (edge, text, color, shares, must) => {
    const [[a, b]] = view.ways(edge.from, edge.to);
    if (distanceBetween(a, b) < 2 * painter.radius + 1.5 * painter.size) return false;
    const places = shares.map((share) => between(a, b, share));
    const clear = places.filter((at) => lineGrid.isClear(at, edgeOf(edge)));
    const place = [...clear, ...(must ? places : [])].find((at) =>
      occupied.reserve(at, painter.width(text) + 0.5 * painter.size, 1.1 * painter.size),
    );
    if (!place) return false;
    const [width, height] = [painter.width(text) + 0.25 * painter.size, painter.size];
    painter.box(place.x - width / 2, place.y - height / 2, width, height, "paper");
    painter.text(place, text, color);
    return true;
  };
}

/** A number sits nearer the node that made the link, or halfway if both made it in the same iteration. */
function linkNumbers(painter, scene, view, onEdge) {
  painter.font(clamp(0.8 * painter.radius, 0.72 * view.em, 0.9 * view.em), 700);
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

/** The weights of edges that the pointer field names are written first, in bold. */
function edgeWeights(painter, { weights = [], lines }, view, onEdge) {
  const chosen = new Set(
    lines.flatMap(({ kind, from, to }) =>
      LINES[kind].color === "link-ink" ? [`${from} ${to}`, `${to} ${from}`] : [],
    ),
  );
  return [true, false].flatMap((bold) => {
    painter.font(clamp(0.8 * painter.radius, 0.72 * view.em, 0.9 * view.em), bold ? 700 : 400);
    return weights
      .filter(({ from, to }) => chosen.has(`${from} ${to}`) === bold)
      .filter((edge) => onEdge(edge, edge.text, bold ? "ink" : "soft", [0.5, 0.4, 0.6, 0.3, 0.7], bold));
  });
}

function captions(painter, scene, view, occupied) {
  painter.font(0.8 * view.em, 500);
  return scene.arrows.flatMap(({ kind, from, to, caption, message }) => {
    if (!caption || !scene.captioned) return [];
    const along = curvedPath(...view.ways(from, to)[0], painter.unit, message?.place);
    const place = [0.5, 0.38, 0.62]
      .map((share) => along(share))
      .find((at) => occupied.reserve(at, painter.width(caption) + 4, painter.size));
    if (place) painter.text(place, caption, ARROWS[kind].color, { outline: "paper" });
    return place ? [caption] : [];
  });
}
