// A force layout in which distances on the page follow distances in the graph. The method is that of Zheng,
// Pawar and Goodman, "Graph Drawing by Stochastic Gradient Descent".

import { clamp, extent, hopsFrom, range, seededRandom } from "./math.js";

const MAX_MOVES = 2.5e7;

export function forceLayout(neighbors) {
  const points = [];
  const parts = [];
  for (const root of range(neighbors.length)) {
    if (points[root]) continue;
    const members = [...hopsFrom(root, (node) => neighbors[node]).keys()];
    const local = new Map(members.map((node, i) => [node, i]));
    const part = relaxed(members.map((node) => neighbors[node].map((other) => local.get(other))));
    parts.push(enlarged(madeHorizontal(part)));
    members.forEach((node, i) => (points[node] = parts.at(-1)[i]));
  }
  packInRows(parts);
  return points;
}

/** Each pair of nodes in turn is moved towards its distance, by steps that shrink. */
function relaxed(neighbors) {
  const random = seededRandom();
  const { ends, distances, longest } = shuffledPairs(neighbors, random);
  const xs = Float64Array.from(neighbors, random);
  const ys = Float64Array.from(neighbors, random);
  const epochs = clamp(Math.floor(MAX_MOVES / (distances.length + 1)), 12, 80);
  for (let epoch = 0; epoch < epochs; epoch++) {
    const step = longest ** 2 * (0.02 / longest ** 2) ** (epoch / (epochs - 1));
    for (let pair = 0; pair < distances.length; pair++) {
      const u = ends[pair] >>> 16;
      const v = ends[pair] & 0xffff;
      const wanted = distances[pair];
      const dx = xs[u] - xs[v];
      const dy = ys[u] - ys[v];
      const length = Math.sqrt(dx * dx + dy * dy) + 1e-9;
      const pull = (Math.min(1, step / (wanted * wanted)) * (length - wanted)) / (2 * length);
      xs[u] -= pull * dx;
      ys[u] -= pull * dy;
      xs[v] += pull * dx;
      ys[v] += pull * dy;
    }
  }
  return neighbors.map((_, node) => ({ x: xs[node], y: ys[node] }));
}

/** Uses typed arrays and an inline search for speed: 2,000 nodes have two million pairs. */
function shuffledPairs(neighbors, random) {
  const n = neighbors.length;
  const ends = new Uint32Array((n * (n - 1)) / 2);
  const distances = new Uint16Array(ends.length);
  let count = 0;
  let longest = 1;
  for (let root = 0; root < n; root++) {
    const hops = new Int16Array(n).fill(-1);
    const queue = [root];
    hops[root] = 0;
    for (let head = 0; queue.length < n; head++) {
      for (const next of neighbors[queue[head]]) {
        if (hops[next] >= 0) continue;
        hops[next] = hops[queue[head]] + 1;
        queue.push(next);
      }
    }
    longest = Math.max(longest, hops[queue[n - 1]]);
    for (let other = 0; other < root; other++, count++) {
      const place = Math.floor(random() * (count + 1));
      ends[count] = ends[place];
      distances[count] = distances[place];
      ends[place] = (root << 16) | other;
      distances[place] = hops[other];
    }
  }
  return { ends, distances, longest };
}

/** Rotates the layout so that its long axis is horizontal, because screens are wide. */
function madeHorizontal(points) {
  const mean = (of) => points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const [cx, cy] = [mean(({ x }) => x), mean(({ y }) => y)];
  const skew = mean(({ x, y }) => 2 * (x - cx) * (y - cy));
  const angle =
    Math.atan2(
      skew,
      mean(({ x, y }) => (x - cx) ** 2 - (y - cy) ** 2),
    ) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
}

/** A dense component is only a few hops wide. It is enlarged, so that its share of the page suits its nodes. */
function enlarged(points) {
  const { width, height } = extent(points);
  const factor = Math.max(1, Math.sqrt(points.length / ((width + 1) * (height + 1))));
  return points.map(({ x, y }) => ({ x: x * factor, y: y * factor }));
}

/** Sets the components side by side in rows, the tallest first. */
function packInRows(parts) {
  const boxes = parts.map((points) => ({ points, ...extent(points) })).sort((a, b) => b.height - a.height);
  const gap = clamp(boxes[0].height / 12, 0.4, 1);
  const area = boxes.reduce((sum, box) => sum + (box.width + gap) * (box.height + gap), 0);
  const rowWidth = Math.max(Math.sqrt(2 * area), ...boxes.map((box) => box.width));
  let [x, y, rowHeight] = [0, 0, 0];
  for (const box of boxes) {
    if (x > 0 && x + box.width > rowWidth) [x, y, rowHeight] = [0, y + rowHeight + gap, 0];
    for (const point of box.points) {
      point.x += x - box.left;
      point.y += y - box.top;
    }
    x += box.width + gap;
    rowHeight = Math.max(rowHeight, box.height);
  }
}
