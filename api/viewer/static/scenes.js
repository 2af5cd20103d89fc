// What each lens shows in a frame, as plain data: discs, lines and arrows, of the kinds in styles.js.

import { isInCausalPast } from "./message-log.js";
import { witnessTree } from "./witness-tree.js";

const ARROW_OF = {
  answered: "call",
  doubled: "call",
  late: "late",
  lost: "lost",
  altered: "call",
  unanswered: "unanswered",
};

const MAX_CAPTIONS = 6;
const MAX_HIGHLIGHTED = 6;

const linkLine = ({ node, to, iteration }) => ({ kind: "link", from: node, to, number: iteration });
const messageArrow = (kind, message) => ({ kind, from: message.from, to: message.to, message });

/** Under gossip an arrow is a call, which carries a message each way. In the LOCAL model it is one message. */
function callArrows(network, frame) {
  const { messageLog, data } = network;
  const lateArrivals = (messageLog.lateArrivals.get(frame) ?? []).map((m) =>
    messageArrow(m.fate === "late" ? "overdue" : m.fate, m),
  );
  if (!network.local) {
    const calls = network.calls(frame).map(({ from, to, fate }) => ({ kind: ARROW_OF[fate], from, to }));
    const tampered = (data.messages[frame].hit ?? []).filter(({ fate }) => fate === "tampered");
    return [...calls, ...lateArrivals, ...tampered.map((message) => messageArrow("tampered", message))];
  }
  // A cut is drawn itself, and needs no lost message on top of it.
  const cut = new Set(
    network
      .spans("cuts", frame)
      .flatMap(({ node, to, oneWay }) => [`${node} ${to}`, oneWay || `${to} ${node}`]),
  );
  const shown = (message) =>
    message.fate !== "doubled" &&
    message.from !== message.to &&
    !network.isHidden(message) &&
    !(message.fate && cut.has(`${message.from} ${message.to}`));
  const kindOf = (message) =>
    message.fate ?? (network.readable && !network.isSignificant(message) ? "repeat" : "message");
  return [
    ...messageLog
      .sent(frame)
      .filter(shown)
      .map((message) => messageArrow(kindOf(message), message)),
    ...lateArrivals,
  ];
}

function captioned(network, arrows) {
  if (arrows.length > MAX_CAPTIONS) return arrows;
  return arrows.map((arrow) => ({ ...arrow, caption: arrow.message && network.caption(arrow.message, 20) }));
}

function pointerLines({ fields }, frame) {
  const arcs = fields.pointers(frame);
  const named = new Set(arcs.map(String));
  return arcs.flatMap(([from, to]) => {
    if (!named.has(`${to},${from}`)) return [{ kind: "pointer", from, to }];
    return from < to ? [{ kind: "pair", from, to }] : [];
  });
}

function cutLines(network, frame) {
  return network
    .spans("cuts", frame)
    .map(({ node, to, oneWay }) => ({ kind: oneWay ? "oneWay" : "cut", from: node, to }));
}

function withCrashes(network, frame, discs) {
  for (const node of network.nodesThatAre("down", frame))
    discs[node] = {
      kind: "crashed",
      rings: discs[node].rings?.filter((ring) => ring !== "changed"),
      label: discs[node].label,
    };
  return discs;
}

/** The nodes, colored and labelled by the chosen fields, or else filled with the rumors that they have heard. */
function nodeDiscs(network, frame) {
  const { fields, data } = network;
  const [finished, halted] = ["finished", "halted"].map((kind) => network.nodesThatAre(kind, frame));
  const witnesses = new Set(frame === network.failureFrame ? network.witnesses : []);
  return network.nodes.map((_, node) => {
    const rings = [
      ...(fields.color?.changed(node, frame) ? ["changed"] : []),
      ...(data.byzantine.includes(node) ? ["byzantine"] : []),
      ...(witnesses.has(node) ? ["witness"] : []),
    ];
    const appearance = { rings, label: fields.label ? fields.labelOf(node, frame) : undefined };
    if (fields.color || !network.rumors) {
      const fill = fields.color?.color(fields.color.at(node, frame));
      return { kind: finished.has(node) || halted.has(node) ? "done" : "running", fill, ...appearance };
    }
    const { lacking, wanted } = network.need(node, frame);
    const kind = halted.has(node) ? "halted" : finished.has(node) ? "finished" : "learning";
    return { kind, share: lacking ? Math.max(0, 1 - lacking / wanted) : 1, ...appearance };
  });
}

/** At the end of a failed run on many nodes, all but the nodes that the failure names are faded. */
function everything(network, frame, picked) {
  const links = network.spans("links", frame).map(linkLine);
  const witnesses =
    frame === network.failureFrame && network.witnesses.length <= MAX_HIGHLIGHTED ? network.witnesses : [];
  const discs = withCrashes(network, frame, nodeDiscs(network, frame));
  if (witnesses.length && picked === null && discs.length > 3 * MAX_HIGHLIGHTED)
    discs.forEach(
      (disc, node) => witnesses.includes(node) || Object.assign(disc, { faded: true, label: [] }),
    );
  const [from, to] = witnesses;
  const clash = witnesses.length === 2 && !network.readable && network.neighbors[from].includes(to);
  return {
    ground: "edge",
    discs,
    lines: [
      ...links,
      ...pointerLines(network, frame),
      ...cutLines(network, frame),
      ...(clash ? [{ kind: "clash", from, to }] : []),
    ],
    arrows: captioned(network, callArrows(network, frame)),
    weights: network.weights,
    named: witnesses,
  };
}

/** In a run with no rumors, a node knows its own state and edges, and what it sends and gets. */
function oneState(network, frame, node) {
  const neighbors = network.neighbors[node];
  const discs = network.nodes.map(() => ({ kind: "fogged" }));
  for (const other of neighbors) discs[other] = { kind: "running" };
  discs[node] = withCrashes(network, frame, nodeDiscs(network, frame))[node];
  const sent = network.messageLog.sent(frame).filter(({ from, fate }) => from === node && fate !== "doubled");
  const got = network.messageLog.delivered(frame).filter(({ to }) => to === node);
  const arrows = [...got, ...sent]
    .filter(({ from, to, fate }) => from !== to && fate !== "unsent")
    .map((message) => ({ ...messageArrow("message", message), caption: network.caption(message, 20) }));
  return {
    ground: "fogged",
    discs,
    lines: [
      ...neighbors.map((to) => ({ kind: "own", from: node, to })),
      ...network.fields
        .pointers(frame)
        .flatMap(([from, to]) => (from === node ? [{ kind: "pointer", from, to }] : [])),
    ],
    arrows,
    weights: network.weights.filter(({ from, to }) => from === node || to === node),
    named: [node, ...neighbors],
  };
}

function oneRumor(network, frame, rumor) {
  const holders = network.holders(rumor, frame);
  const mustHear = network.mustHear(rumor, frame);
  const isFresh = (node) => frame > 0 && holders.get(node)?.from === frame;
  const told = (sender, receiver) => isFresh(receiver) && holders.get(receiver).senders.includes(sender);
  const discs = network.nodes.map((_, node) => {
    if (holders.has(node)) return { kind: isFresh(node) ? "fresh" : "holder" };
    return { kind: mustHear.has(node) ? "waiting" : "plain" };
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
  if (!network.rumors) return oneState(network, frame, node);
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

/** Each node in the causal past, with the last message by which it can have had an effect. */
function causes(network, frame, _, reach) {
  const discs = withCrashes(network, frame, nodeDiscs(network, frame));
  const lines = new Map();
  reach.forEach((until, node) => until < 0 && (discs[node] = { kind: "unrelated" }));
  for (const { from, to } of network.messageLog.lastCauses(reach))
    if (from !== to) lines.set(`${from} ${to}`, { kind: "cause", from, to });
  const hit = ({ kind, message, from, to }) =>
    !["call", "message", "repeat"].includes(kind) &&
    isInCausalPast(reach, message ?? { from, to, sent: frame });
  return {
    ground: "edge",
    faint: true,
    discs,
    lines: [...lines.values(), ...cutLines(network, frame)],
    arrows: callArrows(network, frame).filter(hit),
  };
}

export const LENSES = { all: everything, rumor: oneRumor, node: oneNode, tree: oneTree, cause: causes };
