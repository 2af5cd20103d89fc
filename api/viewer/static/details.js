// The side panel's contents: the round, or the selected rumor, node, message or causal past.

import { byId, html } from "./dom.js";
import { FATE_WORDS, Panel } from "./panel.js";
import { hopsFrom } from "./math.js";
import { counted, formatNumber, frameName, truncate } from "./format.js";

const CALL_WORDS = {
  lost: "lost",
  late: "delayed",
  altered: "tampered with",
  unanswered: "unanswered",
  doubled: "duplicated",
};

/** For example, "9 calls (4 lost, 1 delayed)". */
function tally(items, words, noun, all = items.length) {
  const counts = Object.entries(words).flatMap(([fate, word]) => {
    const count = items.filter((item) => item.fate === fate).length;
    return count ? [`${formatNumber(count)} ${word}`] : [];
  });
  return counts.length ? `${counted(all, noun)} (${counts.join(", ")})` : counted(all, noun);
}

export class Details {
  constructor(viewer) {
    Object.assign(this, { network: viewer.network, panel: new Panel(viewer), element: byId("details") });
  }

  show({ lens, frame, picked, message, operation, reach }) {
    const { network } = this;
    // The witness tree replaces this panel, unless a message is selected.
    const tree =
      lens === "tree" || (lens === "all" && network.rumors && network.data.witness && picked !== null);
    this.element.hidden = tree && !message;
    if (this.element.hidden) return;
    let about;
    if (message) about = this.#message(message);
    else if (operation) about = this.#operation(operation);
    else if (lens === "rumor") about = this.#rumor(frame, picked);
    else if (picked === null) about = this.#round(frame);
    else about = this.#node(frame, picked, lens === "node");
    const rows = [...about.rows, ...(reach && !message ? [["Causes", this.#causalPast(reach, picked)]] : [])];
    const hint = about.hint ? [html("p", {}, about.hint)] : [];
    this.element.replaceChildren(html("h2", {}, ...about.title), this.panel.rows(rows), ...hint);
  }

  /** A few lines for the tooltip. */
  summary({ node, message, operation, frame }) {
    const { network } = this;
    if (operation) {
      const [request, answer] = [operation.request, operation.answer].map((text) =>
        network.caption({ text }, 200),
      );
      return `${request}\n${operation.answered === null ? "no reply" : `→ ${answer}`}`;
    }
    if (message) {
      const way = `${network.name(message.from)} → ${network.name(message.to)}`;
      return [`${way}, ${this.#delivery(message)}`, network.caption(message, 200)].join("\n").trim();
    }
    if (node === undefined) return "";
    const held = network.fields.whole.filter((field) => field.at(node, frame) !== undefined).slice(0, 8);
    const values = held.map((field) => `${field.name}: ${field.brief(field.at(node, frame), 60)}`);
    const logs = network.data.logs.filter((log) => log.node === node && log.frame === frame).slice(0, 4);
    const lines = [network.name(node), this.#identity(node), this.#status(node, frame), ...values];
    return [...lines, ...logs.map(({ text }) => `“${truncate(text, 120)}”`)].join("\n");
  }

  #round(frame) {
    const { network, panel } = this;
    const { data, fields, rumors } = network;
    const links = network.spans("links", frame);
    const made = links.filter((link) => link.from === frame).length;
    const learners = network.nodes.filter((_, node) => network.learns(node, frame));
    const sent = network.local ? network.messageLog.sent(frame) : [];
    // The page has no record of a message to a node that has halted, but it counts among the calls.
    const { calls } = network.frames[frame];
    const unread =
      calls -
      sent.filter(({ from, to, fate }) => from !== to && fate !== "doubled" && fate !== "unsent").length;
    const all = sent.filter(({ fate }) => fate !== "doubled").length + Math.max(unread, 0);
    const cutEdges = new Set(network.spans("cuts", frame).map(({ node, to }) => [node, to].sort().join()));
    const replies = network.operations.filter(({ answered }) => answered === frame);
    const ever = (kind, contents) => (data[kind].length ? contents : undefined);
    const changed = [...(fields.activeNodes.get(frame) ?? [])].filter(
      (node) => fields.changes(node, frame).length,
    );
    const witnesses = frame === network.failureFrame ? network.witnesses : [];
    changed.sort((a, b) => witnesses.includes(b) - witnesses.includes(a) || a - b);
    const inFrame = (key, kind, make) => {
      const now = data[kind].filter((item) => item.frame === frame);
      return now.length
        ? panel.list(key, now, (item, i) => html("div", {}, panel.chip(item), ...make(item, i)))
        : undefined;
    };
    const start = rumors ? "At the start, each node has its own rumor" : "At the start";
    return {
      title: [frame ? `In ${frameName(frame)}` : start],
      rows: [
        ["Failed at", witnesses.length ? panel.chips("Witness", witnesses, "witness") : undefined],
        ["Lost writes", this.#lostWrites((span) => span.from === frame)],
        [
          "Replies",
          replies.length ? panel.list("Replies", replies, (one) => panel.operation(one)) : undefined,
        ],
        [
          "Changed",
          frame && fields.all.length
            ? panel.list("Changed", changed, (node) => this.#change(node, frame), 4)
            : undefined,
        ],
        ["Log", inFrame("Logs", "logs", ({ text }, i) => panel.text(`log ${i}`, text))],
        ["Requests", inFrame("Requests", "requests", ({ text }, i) => panel.value(`request ${i}`, text))],
        network.local
          ? [
              "Traffic",
              tally(sent, FATE_WORDS, "message", all) +
                (unread > 0 ? `, ${formatNumber(unread)} to nodes that had halted` : ""),
            ]
          : ["Traffic", tally(network.calls(frame), CALL_WORDS, "call")],
        ["Rumors", rumors ? `${counted(learners.length, "node")} heard a new rumor` : undefined],
        ["Links", ever("links", `${counted(links.length, "link")} (${formatNumber(made)} new)`)],
        ["Crashed", ever("down", panel.chips("Crashed", [...network.nodesThatAre("down", frame)]))],
        ["Cut", ever("cuts", counted(cutEdges.size, "edge"))],
      ],
      hint: rumors
        ? "Click a node to see what it knows, or to follow its rumor."
        : "Click a node or a message to see its details.",
    };
  }

  /** The writes that were lost in the crashes that `keep` accepts, the latest first. */
  #lostWrites(keep) {
    const { network, panel } = this;
    const crashes = network.data.down.filter((span) => span.lostWrites && keep(span)).reverse();
    const lines = crashes.flatMap((span) => span.lostWrites.map((write) => ({ span, write })));
    const line = ({ span, write }) =>
      html("div", {}, panel.chip(span), `in ${frameName(span.from)}: `, ...panel.lostWrite(write));
    return lines.length ? panel.list("Lost writes", lines, line) : undefined;
  }

  #operation({ node, invoked, answered, request, answer, wrong }) {
    const { panel } = this;
    const reply = answered === null ? "never answered" : `answered in round ${formatNumber(answered)}`;
    return {
      title: [wrong ? "The operation that failed the check" : "An operation"],
      rows: [
        ["At", panel.chip({ node })],
        ["Request", panel.value("Request", request, 400)],
        ["Answer", answered === null ? undefined : panel.value("Answer", answer, 400)],
        ["Time", `requested in round ${formatNumber(invoked)}, ${reply}`],
      ],
    };
  }

  #change(node, frame) {
    return html("div", {}, this.panel.chip({ node }), this.#changes(node, frame, true));
  }

  #changes(node, frame, fromWhat) {
    const words = this.network.fields.changes(node, frame).map(({ field, was, is }) => {
      const [before, after] = [was, is].map((text) => (text === undefined ? "none" : field.brief(text, 24)));
      return `${field.name} ${was === undefined || !fromWhat ? "" : `${before} → `}${after}`;
    });
    return truncate(words.join(", "), 160);
  }

  #rumor(frame, rumor) {
    const { network, panel } = this;
    const holders = network.holders(rumor, frame);
    const waiting = [...network.mustHear(rumor, frame)]
      .filter((node) => !holders.has(node))
      .sort((a, b) => a - b);
    const fresh = [...holders.values()]
      .filter((span) => frame && span.from === frame)
      .map(({ node }) => node);
    const { payload } = network.nodes[rumor];
    return {
      title: ["The rumor of ", panel.name(rumor)],
      rows: [
        ["Payload", payload && panel.text("Payload", payload)],
        ["Heard by", `${formatNumber(holders.size)} of ${counted(network.nodes.length, "node")}`],
        ["Just heard by", panel.chips("Just heard by", fresh, "heard")],
        ["Must still reach", network.k ? panel.chips("Must still reach", waiting, "unheard") : undefined],
      ],
    };
  }

  /** With `alone`, only what the node itself can know. */
  #node(frame, node, alone) {
    const { network, panel } = this;
    const { messageLog, data } = network;
    const own = (kind) => data[kind].filter((item) => item.node === node && item.frame <= frame).reverse();
    const dated = (key, items, make) =>
      items.length
        ? panel.list(key, items, (item, i) => html("div", {}, panel.round(item.frame), ...make(item, i)))
        : undefined;
    const changes = network.fields.whole.flatMap(
      (field) => (field.source === "state" && field.changes[node]) || [],
    );
    const earlier = new Set(changes.map(([since]) => since).filter((since) => since && since < frame));
    const history = [...earlier].sort((a, b) => b - a).map((since) => ({ frame: since }));
    const place = (sender) => network.ports?.[node].indexOf(sender) ?? sender;
    const leadsTo = (other, port) => html("div", {}, `port ${port} → `, panel.chip({ node: other }));
    const got = messageLog
      .delivered(frame)
      .filter(({ to }) => to === node)
      .sort((a, b) => place(a.from) - place(b.from));
    const sent = messageLog.sent(frame).filter(({ from, fate }) => from === node && fate !== "doubled");
    const messageList = (key, messages, end) =>
      panel.list(key, messages, (one) => panel.message(one, one[end], !alone));
    return {
      title: alone
        ? ["What ", panel.name(node), " knows"]
        : ["Node ", panel.name(node), frame ? ` after ${frameName(frame)}` : " at the start"],
      rows: [
        ["Identity", this.#identity(node)],
        ["Ports", network.ports ? panel.list("Ports", network.ports[node], leadsTo) : undefined],
        ["Status", this.#status(node, frame)],
        ...this.#fields(node, frame),
        [
          "Lost writes",
          alone ? undefined : this.#lostWrites((span) => span.node === node && span.from <= frame),
        ],
        ...(network.rumors ? this.#knowledge(frame, node) : []),
        [
          "Inbox",
          data.contents
            ? messageList("Inbox", got, "from")
            : panel.chips(
                "Inbox",
                got.map(({ from }) => from),
              ),
        ],
        ["Sent", data.contents && !network.rumors ? messageList("Sent", sent, "to") : undefined],
        ["Requests", dated("Requests", own("requests"), ({ text }, i) => panel.value(`request ${i}`, text))],
        ["History", dated("History", history, (item) => [this.#changes(node, item.frame, false)])],
        ["Log", dated("Log", own("logs"), ({ text }, i) => panel.text(`log ${i}`, text))],
      ],
    };
  }

  #fields(node, frame) {
    const { panel, network } = this;
    return network.fields.whole.flatMap((field) => {
      const [is, changed] = [field.at(node, frame), field.changed(node, frame)];
      if (is === undefined && !changed) return [];
      const was = changed ? field.at(node, frame - 1) : undefined;
      const key = `${field.source} ${field.name}`;
      const names = field.meansNodes && (network.uidsDiffer || network.ports) ? network.namedBy(node, is) : [];
      const before =
        was === undefined
          ? []
          : [html("span", { class: "was" }, "was ", ...panel.value(`${key} was`, was, 50))];
      return [
        [
          field.name,
          [...panel.value(key, is), ...(names.length ? [" ", ...panel.chips(key, names)] : []), ...before],
          changed ? "field changed" : "field",
        ],
      ];
    });
  }

  #knowledge(frame, node) {
    const { network, panel } = this;
    const { heard, inbox, callee, links } = network.viewOf(node, frame);
    const neighbors = (isHeard) => network.neighbors[node].filter((other) => heard.has(other) === isHeard);
    const news = [...heard.values()].filter((since) => frame && since === frame).length;
    const linked = links.map((link) => ({ node: link.to, number: link.iteration }));
    const called =
      callee === undefined
        ? "none"
        : [panel.chip({ node: callee }), inbox.includes(callee) ? "" : "no answer"];
    return [
      ["Heard", panel.chips("Heard", neighbors(true), "heard")],
      ["Not heard", panel.chips("Unheard", neighbors(false), "unheard")],
      ["Links", network.data.links.length ? panel.chips("Links", linked) : undefined],
      ["Called", network.local ? undefined : called],
      ["Rumors", `${counted(heard.size, "rumor")} (${formatNumber(news)} new)`],
    ];
  }

  #message(message) {
    const { network, panel } = this;
    const { from, to, sent, arrives, text, was } = message;
    const back = network.local
      ? undefined
      : network.messageLog.sent(sent).find((one) => one.from === to && one.to === from);
    const effect =
      arrives !== null && network.fields.changes(to, arrives).length ? this.#change(to, arrives) : undefined;
    const known = (one) => one >= 0;
    return {
      title: ["A message from ", panel.name(from), " to ", panel.name(to)],
      rows: [
        [
          "Contents",
          known(text) ? panel.value("Contents", text, 400) : html("i", {}, "not recorded in this page"),
        ],
        ["As sent", known(was) ? panel.value("As sent", was, 400) : undefined],
        ["Ports", network.ports ? `${network.portTo(from, to)} → ${network.portTo(to, from)}` : undefined],
        ["Delivery", this.#delivery(message)],
        [
          "Order",
          message.count && `message ${message.place + 1} of ${message.count} to this node in this round`,
        ],
        ["Effect", effect],
        ["Opposite direction", back && panel.message(back, to)],
      ],
    };
  }

  #delivery({ sent, arrives, fate }) {
    const arrival =
      arrives > this.network.last ? "still in transit at the end" : `delivered in ${frameName(arrives)}`;
    const words = {
      lost: " and lost",
      late: `, delayed, and ${arrival}`,
      doubled: `, duplicated, and this copy ${arrival}`,
      tampered: `, tampered with, and ${arrival}`,
    };
    if (fate === "unsent") return `not sent, because the sender crashed in ${frameName(sent)}`;
    return fate ? `sent in ${frameName(sent)}${words[fate]}` : `sent and ${arrival}`;
  }

  #causalPast(reach, node) {
    const { nodes, neighbors } = this.network;
    const hops = hopsFrom(node, (one) => neighbors[one]);
    const others = [...hops.keys()].filter((one) => one !== node && reach[one] >= 0);
    if (!others.length) return "No other node can have influenced this state.";
    const farthest = counted(hops.get(others.at(-1)), "hop");
    return `${formatNumber(others.length)} of the ${counted(nodes.length - 1, "other node")} can have influenced this state, from up to ${farthest} away.`;
  }

  #identity(node) {
    const { name, label, uid } = this.network.nodes[node];
    if (this.network.ports) return `${label === name ? "" : `label ${label}, `}anonymous`;
    return `${(label === name && !this.network.confusable) || label === String(uid) ? "" : `label ${label}, `}UID ${uid}`;
  }

  #status(node, frame) {
    const holds = (kind) => this.network.nodesThatAre(kind, frame).has(node);
    const status = holds("down") ? "crashed" : (["halted", "finished"].find(holds) ?? "running");
    return this.network.data.byzantine.includes(node) ? `Byzantine, ${status}` : status;
  }
}
