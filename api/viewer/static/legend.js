// The legend: the marks that this lens can show in this run. Pressing a line or an arrow hides its kind.

import { byId, html, rem } from "./dom.js";
import { ARROWS, DISCS, LINES, Pen, between } from "./marks.js";

function kindsOf(lens, { data, fates, k }) {
  const when = (condition, kind) => (condition ? [kind] : []);
  const faults = [
    ...["lost", "late", "unanswered"].filter((fate) => fates.has(fate)),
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
  const silence = when(
    ["lost", "late", "unanswered"].some((fate) => fates.has(fate)),
    "unanswered",
  );
  return {
    all: ["call", ...links, "edge", "learning", ...endings, ...faults],
    rumor: ["holder", "fresh", ...when(k, "waiting"), "carrier", "idle", "trail", ...faults],
    node: ["heard", "unheard", "afar", "fogged", "call", ...links, ...silence],
    tree: ["near", "far", "branch", "call", ...faults],
  }[lens];
}

function sample(kind, colors) {
  const em = rem();
  const [width, height] = [(kind in DISCS ? 1.5 : 2.3) * em, 1.5 * em];
  const canvas = html("canvas");
  const pen = new Pen(canvas, width, height, 0.46 * em, colors);
  const [a, b] = [1, width - 1].map((x) => ({ x, y: height / 2 + (kind in ARROWS ? 0.2 * em : 0) }));
  let middle = between(a, b, 0.5);
  if (kind in DISCS) {
    pen.disc(middle, DISCS[kind], DISCS[kind].share);
    return canvas;
  }
  const style = ARROWS[kind] ?? LINES[kind];
  pen.unit = em / 10;
  pen.use(style);
  if (kind in ARROWS) middle = pen.arrow(a, b, style, 1, 0);
  else pen.line(a, b);
  if (style.sign) pen.sign(style.sign, middle, a, b);
  if (style.number) pen.badge(middle, style.number, 0.5 * em);
  return canvas;
}

export function showLegend(lens, network, stage) {
  const entries = kindsOf(lens, network).map((kind) => {
    const parts = [sample(kind, stage.colors), (DISCS[kind] ?? ARROWS[kind] ?? LINES[kind]).legend];
    if (kind in DISCS) return html("span", {}, ...parts);
    const button = html(
      "button",
      { title: "Show or hide", "aria-pressed": !stage.hidden.has(kind) },
      ...parts,
    );
    button.onclick = () => {
      if (!stage.hidden.delete(kind)) stage.hidden.add(kind);
      button.setAttribute("aria-pressed", !stage.hidden.has(kind));
      stage.repaint();
    };
    return button;
  });
  byId("legend").replaceChildren(...entries);
}
