// Names and link numbers. Each goes where it covers no other, or waits for a closer zoom.

import { DISCS, between } from "./marks.js";
import { clamp, range } from "./numbers.js";
import { shortened } from "./words.js";

const CELL = 4; // pixels

/** Which parts of the stage are taken. */
class Room {
  constructor(width, height) {
    [this.columns, this.rows] = [Math.ceil(width / CELL), Math.ceil(height / CELL)];
    this.taken = new Uint8Array(this.columns * this.rows);
  }

  /** Takes a box about a point, if it is free and on the stage, or by force. */
  claim({ x, y }, width, height, force = false) {
    const [left, right] = [Math.round((x - width / 2) / CELL), Math.round((x + width / 2) / CELL)];
    const [top, bottom] = [Math.round((y - height / 2) / CELL), Math.round((y + height / 2) / CELL)];
    if (left < 0 || top < 0 || right > this.columns || bottom > this.rows) return false;
    for (let row = top; row < bottom && !force; row++) {
      for (let column = left; column < right; column++)
        if (this.taken[row * this.columns + column]) return false;
    }
    for (let row = top; row < bottom; row++)
      this.taken.fill(1, row * this.columns + left, row * this.columns + right);
    return true;
  }
}

/** Draws the lettering of a scene, and returns what found room. */
export function letter(pen, network, scene, { spots, width, height, em }) {
  const room = new Room(width, height);
  const onStage = ({ x, y }) => x > -em && y > -em && x < width + em && y < height + em;
  const named = range(spots.length).filter(
    (node) => onStage(spots[node]) && !DISCS[scene.discs[node].kind].nameless,
  );
  const elbowRoom = Math.sqrt((width * height) / named.length) / em;
  for (const node of named) room.claim(spots[node], 1.7 * pen.radius, 1.7 * pen.radius, true);
  const inside = network.shortNames && pen.radius >= 6.5;
  const names = inside ? namesInside(pen, network, scene, spots, named) : [];
  const beside = (nodes) => names.push(...namesBeside(pen, network, scene, spots, nodes, room, em));

  const first = new Set(scene.picked === null ? [] : [scene.picked, ...(scene.named ?? [])]);
  if (!inside) beside([...first]);
  const numbers = linkNumbers(pen, scene, spots, room, em, scene.named || elbowRoom > 3.6);
  if (!inside && elbowRoom > 3) {
    const rest = named.filter((node) => !first.has(node));
    beside(rest.sort((u, v) => network.neighbors[v].length - network.neighbors[u].length));
  }
  return { names, numbers };
}

function namesInside(pen, network, scene, spots, nodes) {
  const longest = Math.max(...network.nodes.map(({ name }) => name.length));
  pen.font(pen.radius * (longest > 2 ? 0.88 : 1.05), 600);
  return nodes.map((node) => {
    const color = { paper: "ink", fault: "paper" }[DISCS[scene.discs[node].kind].fill] ?? "on-fill";
    pen.text(spots[node], network.name(node), color);
    return network.name(node);
  });
}

function namesBeside(pen, network, scene, spots, nodes, room, em) {
  const size = clamp(1.1 * pen.radius, 0.8 * em, em);
  pen.font(size, 500);
  return nodes.flatMap((node) => {
    const name = shortened(network.name(node), 24);
    const width = pen.context.measureText(name).width + 4;
    const [across, down] = [width, size].map(
      (length) => pen.radius + length / 2 + (node === scene.picked ? 7 : 3),
    );
    const { x, y } = spots[node];
    const places = [
      { x, y: y + down },
      { x, y: y - down },
      { x: x + across, y },
      { x: x - across, y },
    ];
    const place = places.find((at) => room.claim(at, width, size, node === scene.picked));
    if (place) pen.text(place, name, "ink", "paper");
    return place ? [name] : [];
  });
}

/** A number sits nearer the node that made the link, or halfway if both made it in the same iteration. */
function linkNumbers(pen, scene, spots, room, em, roomy) {
  const radius = clamp(0.55 * pen.radius, 0.43 * em, 0.6 * em);
  const numbered = roomy ? scene.lines.filter((line) => Number.isInteger(line.number)) : [];
  const made = new Set(numbered.map(({ from, to, number }) => `${from} ${to} ${number}`));
  return numbered.filter(({ from, to, number }) => {
    if (Math.hypot(spots[from].x - spots[to].x, spots[from].y - spots[to].y) < 2 * pen.radius + 3 * radius)
      return false;
    const mutual = made.has(`${to} ${from} ${number}`);
    if (mutual && from > to) return false;
    const places = (mutual ? [0.5, 0.4, 0.6] : [0.4, 0.5, 0.3, 0.6]).map((share) =>
      between(spots[from], spots[to], share),
    );
    const place = places.find((at) => room.claim(at, 1.7 * radius, 1.7 * radius));
    if (place) pen.badge(place, number, radius);
    return place;
  });
}
