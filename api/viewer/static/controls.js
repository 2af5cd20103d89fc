// The buttons and fields.

import { byId, html } from "./dom.js";
import { hasPositions } from "./layout.js";
import { SPEEDS } from "./player.js";
import { watchPointer } from "./pointer.js";

export function wireControls(viewer) {
  const { player } = viewer;
  onClick({
    first: () => player.go(0),
    back: () => player.step(-1),
    play: () => player.toggle(),
    forward: () => player.step(1),
    last: () => player.go(player.last),
    help: () => byId("keys").showModal(),
    "close-keys": () => byId("keys").close(),
    fullscreen: () =>
      document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen(),
    theme: () => {
      const { dataset } = document.documentElement;
      dataset.theme = dataset.theme === "dark" ? "light" : "dark";
      viewer.stage?.recolor();
      viewer.redrawLegend();
    },
  });
  byId("fullscreen").hidden = !document.fullscreenEnabled;
  byId("scrub").max = player.last;
  byId("scrub").oninput = (event) => player.go(event.target.valueAsNumber);
  const speed = byId("speed");
  speed.append(...SPEEDS.map((value) => html("option", { value }, `${value} a second`)));
  speed.value = player.speed;
  speed.onchange = () => (player.speed = Number(speed.value));

  // A button that was clicked gives up the focus, or Space would press it again and not play.
  addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
  addEventListener("hashchange", () => viewer.open());
  addEventListener("resize", () => viewer.redrawLegend());
  if (viewer.network) wireStage(viewer);
}

function onClick(actions) {
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
}

function wireStage(viewer) {
  const { stage, network } = viewer;
  onClick({
    "zoom-in": () => stage.look((camera) => camera.magnify(1.4)),
    "zoom-out": () => stage.look((camera) => camera.magnify(1 / 1.4)),
    fit: () => stage.look((camera) => camera.fit()),
    arrange: () => {
      stage.arrange(!stage.usesGiven);
      byId("arrange").setAttribute("aria-pressed", !stage.usesGiven);
    },
  });
  byId("arrange").hidden = !hasPositions(network);
  for (const button of byId("lenses").children) {
    button.hidden = !viewer.lenses.includes(button.dataset.lens);
    button.onclick = () => viewer.choose(button.dataset.lens);
  }
  watchPointer(stage, {
    pick: (node) => viewer.pick(node),
    describe: (node) => viewer.details.summary(node, viewer.player.frame),
  });

  const field = byId("find");
  byId("names").append(...network.nodes.map(({ name }) => html("option", { value: name })));
  field.onfocus = () => field.select();
  field.onchange = () => {
    const text = field.value;
    const partly = () =>
      network.nodes.findIndex(({ name }) => name.toLowerCase().includes(text.trim().toLowerCase()));
    const node = network.find(text) >= 0 ? network.find(text) : partly();
    if (node < 0) return field.setAttribute("aria-invalid", true);
    viewer.pick(text ? node : null);
    field.blur();
  };
}
