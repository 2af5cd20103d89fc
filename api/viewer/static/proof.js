// The witness tree as a diagram, with the argument that it makes.

import { byId, html, svg } from "./dom.js";
import { between } from "./marks.js";
import { extent } from "./numbers.js";
import { witnessTree } from "./witness.js";
import { counted, figure, shortened } from "./words.js";

const LONGEST_NAME = 12;

/** Each leaf gets a column, the latest link first, and a parent stands over its earliest child. */
function treePlaces(root, sideways, nameWidth) {
  const places = new Map();
  let leaves = 0;
  (function visit(member) {
    member.children.toReversed().forEach(visit);
    if (!member.children.length) leaves += 1;
    const [across, down] = [leaves - 1, member.depth];
    places.set(member, sideways ? { x: down * (nameWidth + 42), y: -across * 30 } : { x: across * 42, y: down * 56 });
  })(root);
  return places;
}

function argument(network, { members, order, made, distinct }, faulty) {
  const root = shortened(network.name(members[0].node), 30);
  const n = network.nodes.length;
  if (!order) return `${root} has made no link, so its tree is itself alone. Each link will double it.`;
  if (distinct < 2 ** order || made > order) {
    const cause = faulty ? "Faults break that" : "This algorithm does not ensure that";
    const shape =
      made > order
        ? `${root} has linked in ${counted(made, "iteration")}, more than the proof allows. These are the first ${order}.`
        : `A ${order}-tree has ${figure(2 ** order)} nodes, and this has ${figure(distinct)}.`;
    return `${shape} The proof needs two nodes to hear each other whenever their trees meet. ${cause}.`;
  }
  const other = shortened(network.name(members[0].children.at(-1).node), 30);
  const most = Math.floor(Math.log2(n));
  return (
    `${root} had not heard ${other}, so their ${order - 1}-trees share no node, and link ${order} joins them into ` +
    `a ${order}-tree of ${figure(2 ** order)} nodes. Each link doubles a tree, so among ${counted(n, "node")} ` +
    `none can make more than ${counted(most, "link")}.`
  );
}

export function showProof(network, frame, root, faulty, pick) {
  const tree = witnessTree(network, root, frame);
  const sideways = !network.shortNames;
  const names = tree.members.map(({ node }) => shortened(network.name(node), LONGEST_NAME));
  const [width, height] = sideways ? [14 + 7.6 * Math.max(...names.map((name) => name.length)), 24] : [30, 30];
  const places = treePlaces(tree.members[0], sideways, width);
  const callee = new Map(network.calls(frame).map(({ from, to }) => [from, to]));

  const branches = tree.members.slice(1).map((member) => {
    const inset = sideways ? width / 2 - 2 : 0;
    const [above, below] = [places.get(member.parent), places.get(member)];
    const [a, b] = [{ ...above, x: above.x + inset }, { ...below, x: below.x - inset }];
    const { x, y } = between(a, b, 0.5);
    const active = callee.get(member.parent.node) === member.node;
    return svg(
      "g",
      { class: active ? "branch active" : "branch" },
      svg("line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y }),
      svg("circle", { cx: x, cy: y, r: 8 }),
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

  // A small tree gets a margin, or it would be blown up to fill the panel.
  const box = extent([...places.values()]);
  const [wide, high] = [Math.max(box.width + width + 8, 300), box.height + height + 8];
  byId("tree").setAttribute("viewBox", [box.left + (box.width - wide) / 2, box.top - height / 2 - 4, wide, high].join(" "));
  byId("tree").replaceChildren(...branches, ...boxes);
  byId("witness-title").replaceChildren("The witness tree of ", html("span", { class: "name" }, shortened(network.name(root), 60)));
  byId("proof").textContent = argument(network, tree, faulty);
}
