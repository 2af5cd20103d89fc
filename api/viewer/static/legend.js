// The legend: the current values, and the marks that this lens can show in this run.
// Clicking a line, an arrow or a kind of message hides it.

import { byId, html, rem } from "./dom.js";
import { ARROWS, DISCS, LINES, RINGS } from "./styles.js";
import { between, range } from "./math.js";
import { scaleColor } from "./palette.js";
import { Painter, blankContext } from "./painter.js";
import { formatNumber } from "./format.js";

const OF_MESSAGES = { lost: "lost", late: "delayed" }; // for arrows that are messages, not calls

const when = (condition, ...kinds) => (condition ? kinds : []);

function kindsOf({ lens, view, network }) {
  const { data, k, fields, messageLog, local, rumors } = network;
  const hits = ["lost", "late", "doubled", "tampered", "unsent"].filter((fate) => messageLog.fates.has(fate));
  const witness = when(network.witnesses.length, "witness");
  const messages = ["message", ...when(network.readable, "repeat")];
  if (view === "time")
    return [
      ...messages,
      ...when(!network.readable && (network.hasStates || rumors), "noEffect"),
      ...hits,
      ...witness,
    ];
  const failed = ["lost", "late", "unanswered"].filter((fate) => network.fates.has(fate));
  const faults = [
    ...new Set([
      ...(local ? [] : failed),
      ...hits.filter((fate) => local || fate !== "lost" || view === "both"),
    ]),
    ...when(messageLog.fates.has("late"), "overdue"),
    ...when(
      data.cuts.some((cut) => !cut.oneWay),
      "cut",
    ),
    ...when(
      data.cuts.some((cut) => cut.oneWay),
      "oneWay",
    ),
    ...when(data.down.length, "crashed"),
  ];
  const links = when(data.links.length, "link");
  const endings = ["finished", "halted"].filter((kind) => data[kind].length);
  const discs = fields.color || !rumors ? when(endings.length, "done") : ["learning", ...endings];
  const rings = [...when(fields.color, "changed"), ...when(data.byzantine.length, "byzantine"), ...witness];
  const traffic = [...when(!local, "call"), ...when(local || view === "both", ...messages)];
  return {
    all: [...traffic, ...links, ...when(rumors, "edge"), ...discs, ...rings, ...faults],
    rumor: ["holder", "fresh", ...when(k, "waiting"), "carrier", "idle", "trail", ...faults],
    node: rumors
      ? ["heard", "unheard", "afar", "fogged", "call", ...links, ...when(failed.length, "unanswered")]
      : ["fogged", "message"],
    tree: ["near", "far", "branch", "call", ...faults],
    cause: ["cause", "unrelated", ...when(view === "both", ...messages), ...witness, ...faults],
  }[lens];
}

/** The values that the color field has in this frame, or its scale. */
function valueEntries({ network, player, view }) {
  const field = network.fields.color;
  const entries = [{ text: `${field.name}:`, heading: true }];
  const swatch = (text) => ({
    kind: "running",
    fill: field.color(text),
    text: field.brief(text),
    value: true,
  });
  if (field.scale) {
    const ends = [field.least, field.most].map((end) => formatNumber(Number(end.toPrecision(6))));
    return [
      ...entries,
      { text: ends[0], tight: true },
      { ramp: true, text: ends[1] },
      ...(field.usual >= 0 ? [swatch(field.usual)] : []),
    ];
  }
  const now = new Set(network.nodes.map((_, node) => field.at(node, player.frame)));
  const few = field.values.length <= (view === "network" ? 6 : 12);
  const values = field.colored.filter((text) => few || now.has(text));
  if (field.numeric)
    values.sort((a, b) => (field.texts[a].number ?? -Infinity) - (field.texts[b].number ?? -Infinity));
  const others = field.values.length > field.colored.length;
  return [
    ...entries,
    ...values.map(swatch),
    ...when(others, { kind: "running", fill: "neutral", text: "other values" }),
  ];
}

/** Each entry has a `text`, and most have a `kind` of mark. A toggle is off if the set `off` has its `key`. */
export function legendEntries(viewer) {
  const { network, graph, lens, view } = viewer;
  const { fields, local } = network;
  const showsFields =
    view === "time" || ["all", "cause"].includes(lens) || (lens === "node" && !network.rumors);
  const mark = (kind, text) => ({
    kind,
    text,
    ...(kind in LINES || kind in ARROWS ? { off: graph.hidden, key: kind } : {}),
  });
  const marks = kindsOf(viewer).map((kind) => {
    const { legend } = DISCS[kind] ?? ARROWS[kind] ?? LINES[kind] ?? RINGS[kind];
    if (kind === "message" && view === "network" && network.edges.length > 300)
      return mark(kind, "message (zoom in if there are many)");
    return mark(kind, ((local || view !== "network") && OF_MESSAGES[kind]) || legend);
  });
  const onEdges = lens === "all" && view !== "time";
  const pointers = ["pointer", "pair"].filter(
    (kind) => onEdges && graph.scene.lines.some((line) => line.kind === kind),
  );
  return [
    ...(showsFields && fields.color ? valueEntries(viewer) : []),
    ...pointers.map((kind) => mark(kind, `${fields.pointer.name}${kind === "pair" ? ", both ways" : ""}`)),
    ...when(onEdges && network.weights.length, { text: "weights", off: graph.hidden, key: "weight" }),
    ...marks,
    ...when(view !== "network" && network.rumors && !fields.color, {
      band: "rumor",
      text: "has all it needs",
    }),
    ...when(view !== "network" && viewer.diagram.crowded, {
      text: "arrows of all rounds",
      off: graph.hidden,
      key: "otherRounds",
    }),
    ...when(network.ports && view !== "time", {
      text: `port numbers${network.edges.length > 40 ? " (zoom in or select a node)" : ""}`,
      off: graph.hidden,
      key: "port",
    }),
    ...when(network.uidsDiffer, {
      text: network.confusable ? "nodes are named by label; the code sees the UID" : "UIDs",
      off: graph.hidden,
      key: "uid",
    }),
    ...when(network.data.requests.length && view !== "network", { text: "▲ request" }),
    ...when(network.operations.length && view !== "network", { band: "operation", text: "operation" }),
    ...(local || view !== "network"
      ? network.kinds.map((kind) => ({ text: kind, off: network.hiddenKinds, key: kind, messageKind: true }))
      : []),
  ];
}

export const sampleWidth = ({ kind, ramp, band }, em) =>
  em * (ramp ? 6 : band ? 1.5 : !kind ? 0 : kind in DISCS || kind in RINGS ? 1.5 : 2.3);

/** Draws an entry's mark, with its left end at x and its middle at y. */
export function drawSample(context, entry, { x, y }, colors, em) {
  const { kind } = entry;
  const width = sampleWidth(entry, em);
  const painter = new Painter(context, (kind in RINGS ? 0.33 : entry.value ? 0.55 : 0.46) * em, colors);
  const [a, b] = [1, width - 1].map((across) => ({ x: x + across, y: y + (kind in ARROWS ? 0.2 * em : 0) }));
  let middle = between(a, b, 0.5);
  for (const i of range(entry.ramp ? 24 : 0))
    painter.box(x + (i * width) / 24, y - 0.4 * em, width / 24 + 0.6, 0.8 * em, scaleColor(i / 23));
  if (entry.band) painter.box(x, y - 0.3 * em, width, 0.6 * em, entry.band);
  if (!kind) return;
  if (kind in RINGS) painter.ring(middle, RINGS[kind]);
  if (kind in RINGS || kind in DISCS)
    return painter.disc(middle, DISCS[kind] ?? DISCS.running, { ...DISCS[kind], ...entry });
  const style = ARROWS[kind] ?? LINES[kind];
  painter.unit = em / 10;
  painter.use(style);
  if (kind in ARROWS || style.head)
    middle = painter.arrow(a, b, style, { clearance: 0, straight: style.head });
  else painter.line(a, b);
  if (style.sign) painter.sign(style, middle, a, b);
  painter.font(0.85 * em, 700);
  if (style.number) painter.text(middle, `${style.number}`, "link-ink", { outline: "paper" });
}

export class Legend {
  #shown = null;
  #setting = null;

  constructor(viewer) {
    this.viewer = viewer;
  }

  /** Rebuilds the legend if its entries changed, or if `force` is set. */
  show(force) {
    const entries = legendEntries(this.viewer);
    const signature = JSON.stringify(entries.map(({ kind, text, fill }) => [kind, text, fill]));
    const height = signature !== this.#shown && byId("legend").offsetHeight;
    if (force || signature !== this.#shown)
      byId("legend").replaceChildren(...entries.map((entry) => this.#item(entry)));
    // It keeps its greatest height from round to round, or the picture would jump.
    const { lens, view, network } = this.viewer;
    const setting = [lens, view, network.fields.color?.name].join();
    const { style } = byId("legend");
    if (force || setting !== this.#setting) style.minHeight = "";
    else if (signature !== this.#shown) style.minHeight = `${height}px`;
    [this.#shown, this.#setting] = [signature, setting];
  }

  #item(entry) {
    const { viewer } = this;
    const { text, off, key } = entry;
    const em = rem();
    const parts = [text];
    if (sampleWidth(entry, em)) {
      parts.unshift(html("canvas"));
      const context = blankContext(parts[0], sampleWidth(entry, em), 1.5 * em);
      drawSample(context, entry, { x: 0, y: 0.75 * em }, viewer.graph.colors, em);
    }
    const classes = ["heading", "value", "tight"].filter((flag) => entry[flag]);
    if (off && !entry.kind) classes.push(entry.messageKind ? "message-kind" : "plain");
    const flags = { class: classes.join(" ") };
    if (!off) return html("span", flags, ...parts);
    const button = html(
      "button",
      { ...flags, title: "Show or hide", "aria-pressed": !off.has(key) },
      ...parts,
    );
    button.onclick = () => {
      if (!off.delete(key)) off.add(key);
      button.setAttribute("aria-pressed", !off.has(key));
      viewer.graph.repaint();
      viewer.refresh();
    };
    return button;
  }
}
