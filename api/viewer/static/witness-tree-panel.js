// The witness tree as a diagram, with the argument that it makes.

import { byId, html, svg } from "./dom.js";
import { distanceBetween, between, extent } from "./math.js";
import { witnessTree } from "./witness-tree.js";
import { counted, formatNumber, truncate } from "./format.js";

const LONGEST_NAME = 12;

/** A call carries rumors both ways. These are the ways that the proof uses: true is down the tree. */
const FLOWS = {
  __proto__: null,
  PUSH: { heads: [true], words: "PUSH: rumors move down the highlighted links." },
  PULL: { heads: [false], words: "PULL: rumors move up the highlighted links." },
};
const BOTH_WAYS = { heads: [true, false], words: "The highlighted links are called in this round." };

/** An arrow's head on the way from a to b, short of b by the clearance. */
function head(a, b, clearance) {
  const length = distanceBetween(a, b);
  const [tip, base] = [0, 14].map((back) => between(b, a, (clearance + back) / length));
  const [dx, dy] = [0.6 * (tip.y - base.y), 0.6 * (base.x - tip.x)];
  return svg("path", {
    d: `M${tip.x} ${tip.y}L${base.x + dx} ${base.y + dy}L${base.x - dx} ${base.y - dy}z`,
  });
}

/** Each leaf gets a column, the latest link first, and a parent is above its earliest child. */
function treePlaces(root, sideways, nameWidth) {
  const places = new Map();
  const order = root.children.length;
  const [column, row] = order > 4 ? [34, 2.2 * 2 ** order] : [order > 3 ? 52 : 76, 64];
  let leaves = 0;
  (function visit(member) {
    member.children.toReversed().forEach(visit);
    if (!member.children.length) leaves += 1;
    const [across, down] = [leaves - 1, member.depth];
    places.set(
      member,
      sideways ? { x: down * (nameWidth + 42), y: -across * 30 } : { x: across * column, y: down * row },
    );
  })(root);
  return places;
}

function argument(network, { members, order, made, distinct }, { faulty, builtIn, k }) {
  const root = truncate(network.name(members[0].node), 30);
  const n = network.nodes.length;
  if (!order) return `${root} has made no link, so its tree has one node. Each link will double it.`;
  if (distinct < 2 ** order || made > order) {
    const cause = faulty ? "Faults break that" : "This algorithm does not ensure that";
    const shape =
      made > order
        ? `${root} has linked in ${counted(made, "iteration")}, more than the proof allows. These are the first ${order}.`
        : `A full ${order}-tree has ${formatNumber(2 ** order)} nodes, and this has ${formatNumber(distinct)}.`;
    return `${shape} The proof needs two nodes to hear each other whenever their trees meet. ${cause}.`;
  }
  const other = truncate(network.name(members[0].children.at(-1).node), 30);
  const most = Math.floor(Math.log2(n));
  const joined = `link ${order} joins them into one ${order}-tree of ${formatNumber(2 ** order)} nodes`;
  const limit = `none of the ${formatNumber(n)} nodes can make more than ${counted(most, "link")}`;
  if (faulty || !builtIn) {
    return `The ${order - 1}-trees of ${root} and ${other} share no node, and ${joined}. If every link doubles a tree in this way, ${limit}.`;
  }
  const reason = `${root} had not heard ${other}${k === 1 ? "" : " in R"}, so their ${order - 1}-trees share no node`;
  return `${reason}, and ${joined}. Every link doubles a tree, so ${limit}.`;
}

export function showWitnessTree(network, frame, root, run, pick) {
  const tree = witnessTree(network, root, frame);
  const sideways = network.nodes.some(({ name }) => name.length > 4);
  const names = tree.members.map(({ node }) => truncate(network.name(node), LONGEST_NAME));
  const [width, height] = sideways
    ? [14 + 7.6 * Math.max(...names.map((name) => name.length)), 24]
    : [network.shortNames ? 30 : 33, 30];
  const places = treePlaces(tree.members[0], sideways, width);
  const callee = new Map(network.calls(frame).map(({ from, to }) => [from, to]));
  const flow = FLOWS[run.frames[frame].phase] ?? BOTH_WAYS;
  const clearance = sideways ? 2 : width / 2 + 1;

  const branches = tree.members.slice(1).map((member) => {
    const inset = sideways ? width / 2 - 2 : 0;
    const [above, below] = [places.get(member.parent), places.get(member)];
    const [a, b] = [
      { ...above, x: above.x + inset },
      { ...below, x: below.x - inset },
    ];
    const middle = between(a, b, 0.5);
    const [x, y] =
      a.x === b.x ? [middle.x + 12, middle.y] : sideways ? [middle.x, middle.y - 9] : [middle.x, middle.y];
    const active = callee.get(member.parent.node) === member.node;
    return svg(
      "g",
      { class: active ? "branch active" : "branch" },
      svg("line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y }),
      ...(active ? flow.heads.map((down) => (down ? head(a, b, clearance) : head(b, a, clearance))) : []),
      svg("text", { x, y }, member.iteration),
    );
  });
  const boxes = tree.members.map((member, i) => {
    const { x, y } = places.get(member);
    const flags = [...["other", "again"].filter((flag) => member[flag]), ...(i ? [] : ["root"])];
    const box = svg(
      "g",
      { class: ["member", ...flags].join(" ") },
      svg("title", {}, network.name(member.node)),
      svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: height / 2 }),
      svg("text", { x, y }, names[i]),
    );
    box.onclick = () => pick(member.node);
    return box;
  });

  // A small tree gets a margin, so that it is not enlarged to fill the panel.
  const box = extent([...places.values()]);
  const [wide, high] = [Math.max(box.width + width + 8, 300), box.height + height + 8];
  byId("tree").setAttribute(
    "viewBox",
    [box.left + (box.width - wide) / 2, box.top - height / 2 - 4, wide, high].join(" "),
  );
  byId("tree").style.setProperty("--order", tree.order);
  byId("tree").replaceChildren(...branches, ...boxes);
  byId("flow").textContent = byId("tree").querySelector(".active") ? flow.words : "";
  byId("witness-title").replaceChildren(
    "The witness tree of ",
    html("span", { class: "name" }, truncate(network.name(root), 60)),
  );
  const parts = argument(network, tree, run).split(/(\d+-trees?)/); // which must not break at the hyphen
  byId("proof").replaceChildren(...parts.map((part, i) => (i % 2 ? html("span", {}, part) : part)));
}
