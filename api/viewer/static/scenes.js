// What each lens shows in a frame, as plain data: discs, lines and arrows, of the kinds in marks.js.

import { witnessTree } from "./witness.js";

const ARROW_OF = { answered: "call", doubled: "call", late: "late", lost: "lost", unanswered: "unanswered" };

const linkLine = ({ node, to, iteration }) => ({ kind: "link", from: node, to, number: iteration });

const callArrows = (network, frame) =>
  network.calls(frame).map(({ from, to, fate }) => ({ kind: ARROW_OF[fate], from, to }));

function cutLines(network, frame) {
  return network
    .spans("cuts", frame)
    .map(({ node, to, oneWay }) => ({ kind: oneWay ? "oneWay" : "cut", from: node, to }));
}

function withCrashes(network, frame, discs) {
  for (const node of network.nodesThatAre("down", frame)) discs[node] = { kind: "crashed" };
  return discs;
}

function everything(network, frame) {
  const [finished, halted] = ["finished", "halted"].map((kind) => network.nodesThatAre(kind, frame));
  const discs = network.nodes.map((_, node) => {
    const { lacking, wanted } = network.need(node, frame);
    const kind = halted.has(node) ? "halted" : finished.has(node) ? "finished" : "learning";
    return { kind, share: lacking ? Math.max(0, 1 - lacking / wanted) : 1 };
  });
  return {
    ground: "edge",
    discs: withCrashes(network, frame, discs),
    lines: [...network.spans("links", frame).map(linkLine), ...cutLines(network, frame)],
    arrows: callArrows(network, frame),
  };
}

function oneRumor(network, frame, rumor) {
  const holders = network.holders(rumor, frame);
  const audience = network.audience(rumor, frame);
  const isFresh = (node) => frame > 0 && holders.get(node)?.from === frame;
  const told = (sender, receiver) => isFresh(receiver) && holders.get(receiver).senders.includes(sender);
  const discs = network.nodes.map((_, node) => {
    if (holders.has(node)) return { kind: isFresh(node) ? "fresh" : "holder" };
    return { kind: audience.has(node) ? "waiting" : "plain" };
  });
  const trails = [...holders].flatMap(([to, { senders }]) =>
    senders.map((from) => ({ kind: "trail", from, to })),
  );
  const arrows = callArrows(network, frame).map((arrow) => {
    const { kind, from, to } = arrow;
    if (told(from, to) || told(to, from)) return { kind: "carrier", from, to };
    return kind !== "call" && holders.has(from) !== holders.has(to) ? arrow : { kind: "idle", from, to };
  });
  return {
    ground: "edge",
    discs: withCrashes(network, frame, discs),
    lines: [...trails, ...cutLines(network, frame)],
    arrows,
  };
}

/** A node is never told of a fault, so none is drawn here but its own crash. */
function oneNode(network, frame, node) {
  const { heard, inbox, callee, links } = network.viewOf(node, frame);
  const neighbors = network.neighbors[node];
  const discs = network.nodes.map((_, other) => ({ kind: heard.has(other) ? "afar" : "fogged" }));
  for (const other of neighbors) discs[other] = { kind: heard.has(other) ? "heard" : "unheard" };
  discs[node] = { kind: network.nodesThatAre("down", frame).has(node) ? "crashed" : "heard" };
  const arrows = inbox.filter((from) => from !== callee).map((from) => ({ kind: "call", from, to: node }));
  if (callee !== undefined)
    arrows.push({ kind: inbox.includes(callee) ? "call" : "unanswered", from: node, to: callee });
  const edges = neighbors.map((to) => ({ kind: "own", from: node, to }));
  return {
    ground: "fogged",
    discs,
    lines: [...edges, ...links.map(linkLine)],
    arrows,
    named: [node, ...neighbors],
  };
}

function oneTree(network, frame, root) {
  const { members } = witnessTree(network, root, frame);
  const discs = network.nodes.map(() => ({ kind: "outside" }));
  for (const { node, other, again } of members) if (!again) discs[node] = { kind: other ? "far" : "near" };
  const branches = members.slice(1).map(({ node, parent, iteration }) => {
    return { kind: "branch", from: parent.node, to: node, number: iteration };
  });
  const inTree = new Set(branches.map(({ from, to }) => `${from} ${to}`));
  return {
    ground: "edge",
    faint: true,
    discs: withCrashes(network, frame, discs),
    lines: [...branches, ...cutLines(network, frame)],
    arrows: callArrows(network, frame).filter(({ from, to }) => inTree.has(`${from} ${to}`)),
    named: members.map((member) => member.node),
  };
}

export const LENSES = { all: everything, rumor: oneRumor, node: oneNode, tree: oneTree };
