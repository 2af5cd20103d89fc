// The side panel's words: the round, the picked rumor, or what the picked node knows.

import { byId, html } from "./dom.js";
import { counted, figure, moment, shortened } from "./words.js";

const MOST_CHIPS = 12;

export class Details {
  #opened = new Set(); // the rows that list all their nodes

  constructor(network, pick) {
    Object.assign(this, { network, pick, element: byId("details") });
  }

  show(lens, frame, picked) {
    this.again = () => this.show(lens, frame, picked);
    // The witness tree gets the room, unless the picked node's knowledge is what was asked for.
    this.element.hidden = this.network.data.witness && picked !== null && ["all", "tree"].includes(lens);
    if (this.element.hidden) return;
    const describe = { all: this.#round, rumor: this.#rumor, node: this.#node }[lens];
    const { title, rows, hint } = describe.call(this, frame, picked);
    const cells = Object.entries(rows).filter(([, value]) => value !== undefined);
    const terms = cells.flatMap(([term, value]) => {
      return [html("dt", {}, term), html("dd", { "data-row": term }, ...this.#cut(term, value))];
    });
    this.element.replaceChildren(
      html("h2", {}, ...title),
      html("dl", {}, ...terms),
      ...(hint ? [html("p", {}, hint)] : []),
    );
  }

  /** A few lines on a node, for the tooltip. */
  summary(node, frame) {
    return [this.network.name(node), this.#identity(node), this.#state(node, frame)].join("\n");
  }

  #round(frame, picked) {
    const { network } = this;
    const calls = network.calls(frame);
    const count = (fate) => calls.filter((call) => call.fate === fate).length;
    const mishaps = Object.entries({
      lost: "lost",
      late: "delayed",
      unanswered: "unanswered",
      doubled: "duplicated",
    })
      .filter(([fate]) => count(fate))
      .map(([fate, word]) => `, ${figure(count(fate))} ${word}`);
    const links = network.spans("links", frame);
    const made = links.filter((link) => link.from === frame).length;
    const learners = network.data.heard.filter((changes) =>
      changes.some(([at, gained]) => at === frame && gained.length),
    );
    const ever = (kind, value) => (network.data[kind].length ? value : undefined);
    return {
      title: [frame ? `In ${moment(frame)}` : "At the start, each node has its own rumor"],
      rows: {
        Calls: figure(calls.length) + mishaps.join(""),
        News: `reached ${counted(learners.length, "node")}`,
        Links: ever("links", `${figure(links.length)}, ${figure(made)} of them new`),
        Crashed: ever(
          "down",
          [...network.nodesThatAre("down", frame)].map((node) => ({ node })),
        ),
        Cuts: ever("cuts", figure(network.spans("cuts", frame).length)),
      },
      hint: picked === null && "Click a node to see what it knows, or to follow its rumor.",
    };
  }

  #rumor(frame, rumor) {
    const { network } = this;
    const holders = network.holders(rumor, frame);
    const waiting = [...network.audience(rumor, frame)]
      .filter((node) => !holders.has(node))
      .sort((a, b) => a - b);
    const fresh = [...holders.values()].filter((stay) => frame && stay.from === frame);
    return {
      title: ["The rumor of ", this.#name(rumor)],
      rows: {
        Payload: network.nodes[rumor].payload,
        "Heard by": `${figure(holders.size)} of ${counted(network.nodes.length, "node")}`,
        "Just heard by": fresh.map(({ node }) => ({ node, style: "heard" })),
        "Must still reach": network.k ? waiting.map((node) => ({ node, style: "unheard" })) : undefined,
      },
    };
  }

  #node(frame, node) {
    const { network } = this;
    const { heard, inbox, callee, links } = network.viewOf(node, frame);
    const neighbors = network.neighbors[node];
    const news = [...heard.values()].filter((since) => frame && since === frame).length;
    const finished = network.nodesThatAre("finished", frame).has(node);
    return {
      title: ["What ", this.#name(node), " knows"],
      rows: {
        Itself: `${this.#identity(node)}, ${this.#state(node, frame)}`,
        Heard: neighbors
          .filter((other) => heard.has(other))
          .map((other) => ({ node: other, style: "heard" })),
        Unheard: neighbors
          .filter((other) => !heard.has(other))
          .map((other) => ({ node: other, style: "unheard" })),
        Links: network.data.links.length
          ? links.map((link) => ({ node: link.to, number: link.iteration }))
          : undefined,
        Called:
          callee === undefined ? [] : [{ node: callee, after: inbox.includes(callee) ? "" : "no answer" }],
        Inbox: inbox.map((sender) => ({ node: sender })),
        Rumors: `${figure(heard.size)}, ${figure(news)} of them new`,
        "Final output": finished ? network.nodes[node].output : undefined,
      },
    };
  }

  #identity(node) {
    const { name, label, uid } = this.network.nodes[node];
    return `${label === name || label === String(uid) ? "" : `label ${label}, `}UID ${uid}`;
  }

  #state(node, frame) {
    const holds = (kind) => this.network.nodesThatAre(kind, frame).has(node);
    return holds("down") ? "crashed" : (["halted", "finished"].find(holds) ?? "running");
  }

  #name(node, most = 200) {
    return html("span", { class: "name" }, shortened(this.network.name(node), most));
  }

  /** A row's text, or its nodes as buttons: the first few, unless the rest have been asked for. */
  #cut(term, value) {
    if (!Array.isArray(value)) return [value];
    const long = value.length > MOST_CHIPS + 1;
    const open = this.#opened.has(term);
    const chips = (long && !open ? value.slice(0, MOST_CHIPS) : value).flatMap(
      ({ node, style = "", number, after }) => {
        const numbered = Number.isInteger(number)
          ? [html("b", { title: `Made in iteration ${number}` }, `${number}:`)]
          : [];
        const chip = html("button", { class: `chip ${style}` }, ...numbered, this.#name(node, 60));
        chip.onclick = () => this.pick(node);
        return after ? [chip, after] : [chip];
      },
    );
    if (!long) return chips.length ? chips : ["none"];
    const more = html(
      "button",
      { class: "chip more" },
      open ? "fewer" : `${figure(value.length - MOST_CHIPS)} more`,
    );
    more.onclick = () => {
      if (!this.#opened.delete(term)) this.#opened.add(term);
      this.again();
    };
    return [...chips, more];
  }
}
