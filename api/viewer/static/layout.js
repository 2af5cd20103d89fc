// Where each node goes: its given position if the trace has one, or else a force layout. y is down.

import { distanceBetween, clamp, extent, quantile, range, seededRandom } from "./math.js";
import { forceLayout } from "./force-layout.js";

/** Positions are of use if at least half the nodes have one, and they are not all the same. */
export function hasPositions(network) {
  const given = network.data.positions.filter(Boolean);
  return 2 * given.length >= network.nodes.length && new Set(given.map(String)).size > 1;
}

export const placesOf = (network, useGiven) =>
  useGiven ? givenLayout(network) : forceLayout(network.neighbors);

/**
 * Returns the points, the typical gap between them, the typical edge length, and the exits. Anything but a
 * map is stretched towards the view's `aspect` ratio.
 */
export function layOut(network, places, useGiven, aspect) {
  const lattice = useGiven && isLattice(places, network.edges);
  const points = stretched(places, lattice || !useGiven || isRing(places) ? aspect : 0);
  const { width, height } = extent(points);
  const even = Math.sqrt((width * height) / points.length) || Math.max(width, height) / points.length || 1;
  const lengths = network.edges.map(([u, v]) => distanceBetween(points[u], points[v]));
  const reach = quantile(lengths, 0.5) || 2 * even;
  separate(
    points,
    useGiven ? Math.min(0.25 * even, 0.8 * spacingOf(points)) : Math.min(0.62 * even, 0.6 * reach),
  );
  return {
    aspect,
    points,
    spacing: spacingOf(points),
    reach,
    exits: lattice ? exitsOf(points, network) : new Map(),
  };
}

function isRing(points) {
  const mean = (axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  const middle = { x: mean("x"), y: mean("y") };
  return (
    points.length > 4 &&
    points.every(
      (point) => Math.abs(distanceBetween(point, middle) - distanceBetween(points[0], middle)) < 1e-9,
    )
  );
}

const isLattice = (points, edges) =>
  edges.length > 0 && edges.every(([u, v]) => points[u].x === points[v].x || points[u].y === points[v].y);

/**
 * An edge from end to end of a row or column, as on a torus, would hide behind the nodes between. So it leaves
 * at one side and comes in at the other. For "u v", this has the point beyond u at which it leaves for v.
 */
function exitsOf(points, { edges }) {
  const exits = new Map();
  for (const axis of ["x", "y"]) {
    const levels = [...new Set(points.map((point) => point[axis]))].sort((a, b) => a - b);
    const span = levels.at(-1) - levels[0];
    for (const [u, v] of levels.length > 2 ? edges : []) {
      if (Math.abs(points[u][axis] - points[v][axis]) !== span) continue;
      for (const [from, to] of [
        [u, v],
        [v, u],
      ]) {
        const beyond = (0.8 * (points[from][axis] - points[to][axis])) / (levels.length - 1);
        exits.set(`${from} ${to}`, { ...points[from], [axis]: points[from][axis] + beyond, to });
      }
    }
  }
  return exits;
}

function givenLayout({ data: { positions }, neighbors }) {
  const given = positions.map((at) => at && { x: at[0] / 2, y: -at[1] / 2 }); // halved, so no difference overflows
  const box = extent(given.filter(Boolean));
  const size = Math.max(box.width, box.height);
  const points = given.map((at) => at && { x: (at.x - box.left) / size, y: (at.y - box.top) / size });

  // A node with no position goes among its neighbors, or in a row below if none of them has one.
  const unplaced = range(points.length).filter((node) => !points[node]);
  const gap = 0.4 / Math.sqrt(points.length);
  for (let pass = 0; pass < 50; pass++) {
    for (const node of unplaced) {
      const near = neighbors[node].map((other) => points[other]).filter(Boolean);
      if (!near.length) continue;
      const mean = (axis) => near.reduce((sum, point) => sum + point[axis], 0) / near.length;
      const aside = gap / neighbors[node].length ** 2;
      points[node] = {
        x: mean("x") + aside * Math.cos(2.4 * node),
        y: mean("y") + aside * Math.sin(2.4 * node),
      };
    }
  }
  const isolated = unplaced.filter((node) => !points[node]);
  isolated.forEach(
    (node, i) => (points[node] = { x: (i * gap) % 1, y: box.height / size + gap * Math.floor(i * gap + 2) }),
  );
  return points;
}

function stretched(points, aspect) {
  const { width, height } = extent(points);
  const factor = clamp((aspect * height) / width || 1, 1, 2);
  return points.map(({ x, y }) => ({ x: x * factor, y }));
}

/** Pushes apart any two points that are nearer than `least`. */
function separate(points, least) {
  const random = seededRandom();
  const byX = [...points];
  for (let pass = 0, moved = true; moved && pass < 60; pass++) {
    moved = false;
    byX.sort((a, b) => a.x - b.x);
    byX.forEach((a, i) => {
      for (let j = i + 1; j < byX.length && byX[j].x - a.x < least; j++) {
        const b = byX[j];
        const distance = Math.sqrt((b.x - a.x) ** 2 + (b.y - a.y) ** 2);
        if (distance >= 0.98 * least) continue;
        const angle = distance ? Math.atan2(b.y - a.y, b.x - a.x) : 2 * Math.PI * random();
        const [dx, dy] = [Math.cos(angle), Math.sin(angle)].map((part) => (part * (least - distance)) / 2);
        [a.x, a.y, b.x, b.y, moved] = [a.x - dx, a.y - dy, b.x + dx, b.y + dy, true];
      }
    });
  }
}

/** The lower quartile of the distances to the nearest other point, so that most nodes have enough space. */
function spacingOf(points) {
  const nearest = points.map((a) => {
    let least = Infinity;
    for (const b of points) least = Math.min(least, (a.x - b.x) ** 2 + (a.y - b.y) ** 2 || Infinity);
    return Math.sqrt(least);
  });
  const spacing = quantile(nearest, 0.25);
  return Number.isFinite(spacing) ? spacing : 1;
}
