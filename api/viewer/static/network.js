// Answers questions about the network in any frame. network_data.py describes the data.

import { Fields } from "./fields.js";
import { MessageLog } from "./message-log.js";
import { hopsFrom, inPairs } from "./math.js";
import { truncate } from "./format.js";

const FATES = ["answered", "doubled", "late", "lost", "altered", "unanswered"];

const MAX_READABLE = 16; // nodes

export class Network {
  #spread = null;

  constructor(run) {
    this.data = run.network;
    Object.assign(this, { k: run.k, rumors: run.rumors, local: run.model === "local" });
    this.frames = run.frames;
    this.last = run.frames.length - 1;
    this.witnesses = run.failure?.witness ?? [];
    this.failureFrame = run.failure?.at ?? this.last;
    this.operations = this.data.operations;
    this.nodes = this.data.nodes;
    this.edges = inPairs(this.data.edges);
    this.neighbors = this.nodes.map(() => []);
    for (const [u, v] of this.edges) {
      this.neighbors[u].push(v);
      this.neighbors[v].push(u);
    }
    this.fates = new Set(this.data.calls.flatMap(Object.keys));
    this.shortNames = this.nodes.every(({ name }) => name.length <= 3);
    this.ports = this.data.ports; // if the nodes are anonymous: each one's neighbors in port order
    this.uidsDiffer = !this.ports && this.nodes.some(({ name, uid }) => name !== String(uid));
    this.numbered = this.nodes.some(({ name }) => /^\d+$/.test(name));
    this.confusable = this.numbered && this.uidsDiffer; // a name could be mistaken for a UID
    this.weights = this.data.weights.map((text, i) => ({
      from: this.edges[i][0],
      to: this.edges[i][1],
      text,
    }));
    this.kinds = this.data.kinds; // of message
    this.hiddenKinds = new Set(); // those of them that are turned off in the legend
    this.messageLog = new MessageLog(this.data);
    this.fields = new Fields(this, run);
    this.hasStates = this.fields.whole.some((field) => field.source === "state");
    // With few nodes, repeated messages are drawn differently from new ones.
    this.readable =
      (this.hasStates || this.operations.length > 0) &&
      this.data.contents &&
      this.nodes.length <= MAX_READABLE;
  }

  /** Whether to emphasize a message. A repeated one is not, unless only repeats can explain a change of state. */
  isSignificant(message) {
    const { messageLog, fields } = this;
    const { to, arrives, fate } = message;
    const activatesReceiver = Boolean(fields.activeNodes.get(arrives)?.has(to));
    if (!this.readable)
      return Boolean(fate) || (this.hasStates ? activatesReceiver : !this.rumors || this.learns(to, arrives));
    const alongside = () => messageLog.delivered(arrives).filter((other) => other.to === to);
    return (
      !messageLog.repeats(message) ||
      (activatesReceiver && alongside().every((other) => messageLog.repeats(other)))
    );
  }

  /** Whether a node heard a new rumor in a frame. */
  learns(node, frame) {
    return this.data.heard[node].some(([at, gained]) => at === frame && gained.length);
  }

  isHidden({ text }) {
    return this.hiddenKinds.size > 0 && this.hiddenKinds.has(this.data.texts[text]?.kind);
  }

  /** A message's text, cut to `most` characters, or "" if the trace does not have it. */
  caption({ text }, most) {
    const entry = this.data.texts[text];
    return entry ? truncate(entry.brief ?? entry.text, most) : "";
  }

  name(node) {
    return this.nodes[node].name;
  }

  /** The nodes that one of a node's values names, by UID or by port. */
  namedBy(node, text) {
    const named = this.data.texts[text]?.nodes ?? [];
    return this.ports ? named.map((port) => this.ports[node][port]) : named;
  }

  /** "port 2", if that leads from an anonymous node to the other. */
  portTo(node, other) {
    return this.ports ? `port ${this.ports[node].indexOf(other)}` : undefined;
  }

  /** The node with this name or label, or the one that "UID 17" means. Returns -1 if there is none. */
  find(text) {
    const named = this.nodes.findIndex(({ name }) => name === text);
    const matches = ({ label, uid }) =>
      label === text || (!this.ports && `UID ${uid}` === text?.toUpperCase());
    return named >= 0 ? named : this.nodes.findIndex(matches);
  }

  /** The spans of one kind (links, cuts, down, finished or halted) that include this frame. */
  spans(kind, frame) {
    return this.data[kind].filter((span) => span.from <= frame && frame < (span.until ?? Infinity));
  }

  nodesThatAre(kind, frame) {
    return new Set(this.spans(kind, frame).map((span) => span.node));
  }

  calls(frame) {
    return FATES.flatMap((fate) =>
      inPairs(this.data.calls[frame][fate]).map(([from, to]) => ({ from, to, fate })),
    );
  }

  need(node, frame) {
    const [, lacking, wanted] = this.data.needs[node].findLast(([since]) => since <= frame);
    return { lacking, wanted };
  }

  /** All that one node knows. `heard` has the frame in which each rumor came. */
  viewOf(node, frame) {
    const heard = new Map([[node, 0]]);
    for (const [since, gained, lost] of this.data.heard[node]) {
      if (since > frame) break;
      for (const rumor of gained) heard.set(rumor, since);
      for (const rumor of lost) heard.delete(rumor);
    }
    const inbox = this.messageLog.delivered(frame).filter(({ to }) => to === node);
    return {
      heard,
      inbox: inbox.map(({ from }) => from).sort((a, b) => a - b),
      callee: this.calls(frame).find((call) => call.from === node)?.to,
      links: this.spans("links", frame).filter((link) => link.node === node),
    };
  }

  /** For each node that has this rumor, the frame in which it came and the senders that can have brought it. */
  holders(rumor, frame) {
    if (this.#spread?.rumor !== rumor) this.#spread = { rumor, spans: this.#holdingSpans(rumor) };
    const spans = this.#spread.spans.filter((span) => span.from <= frame && frame < span.until);
    return new Map(spans.map((span) => [span.node, span]));
  }

  #holdingSpans(rumor) {
    const byNode = this.data.heard.map((changes, node) => {
      const spans = node === rumor ? [{ node, from: 0, until: Infinity, senders: [] }] : [];
      for (const [frame, gained, lost] of changes) {
        if (gained.includes(rumor)) spans.push({ node, from: frame, until: Infinity, senders: [] });
        if (lost.includes(rumor)) spans.at(-1).until = frame;
      }
      return spans;
    });
    // A rumor may be encoded in any way, so every sender that already had it counts as a possible source.
    const spans = byNode.flat();
    for (const frame of new Set(spans.map((span) => span.from))) {
      for (const { from: sender, to: receiver, sent } of this.messageLog.delivered(frame)) {
        const had = byNode[sender].some((span) => span.from < sent && sent <= span.until);
        if (had) byNode[receiver].find((span) => span.from === frame)?.senders.push(sender);
      }
    }
    return spans;
  }

  /** The nodes that must hear this rumor: those within k hops in the surviving network. */
  mustHear(rumor, frame) {
    const lasting = (kind) => this.spans(kind, frame).filter((span) => span.until === null);
    const dead = new Set([...lasting("down").map((span) => span.node), ...this.data.byzantine]);
    const severed = new Set(lasting("cuts").flatMap(({ node, to }) => [`${node} ${to}`, `${to} ${node}`]));
    if (this.k === null || dead.has(rumor) || (this.data.source ?? rumor) !== rumor) return new Set();
    const open = (u) =>
      this.neighbors[u].filter((v) => !dead.has(v) && !(severed.size && severed.has(`${u} ${v}`)));
    return new Set(hopsFrom(rumor, open, this.k === "all" ? Infinity : this.k).keys());
  }
}
