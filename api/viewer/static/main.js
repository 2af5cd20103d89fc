// Starts the page.

import { wireControls } from "./controls.js";
import { byId, html } from "./dom.js";
import { wireKeys } from "./keys.js";
import { Viewer } from "./viewer.js";
import { figure } from "./words.js";

function showHeading(story) {
  byId("facts").textContent = byId("facts").title = story.facts.join(" · ");
  byId("verdict").textContent = story.verdict;
  byId("verdict").classList.toggle("bad", story.warning !== null);
  const notices = {
    warning: story.warning,
    "too-large": story.tooLarge && `Only the charts are shown. ${story.tooLarge}`,
  };
  for (const [id, text] of Object.entries(notices))
    Object.assign(byId(id), { textContent: text, hidden: !text });
  for (const id of ["network", "details", "views", "saving"]) byId(id).hidden = !story.network;
  document.body.classList.toggle("charts-only", !story.network);
}

/** The faults of a run that failed. Each leads to the round in which it struck. */
function showFaults({ story, player }) {
  const { faults = [], more } = story.failure ?? {};
  const buttons = faults.map(({ text, code, at }) => {
    const button = html("button", { class: "chip", title: code }, text);
    button.onclick = () => player.go(story.frames.findLastIndex((frame) => frame.at <= at + 1));
    return button;
  });
  byId("faults").append(...buttons, more ? `and ${figure(more)} more` : "");
  byId("faults").hidden = !faults.length;
}

function start() {
  const story = JSON.parse(byId("story").textContent);
  document.documentElement.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches
    ? "dark"
    : "light";
  showHeading(story);
  const viewer = new Viewer(story);
  showFaults(viewer);
  wireControls(viewer);
  wireKeys(viewer);
  viewer.open();
  window.viewer = viewer; // a canvas cannot be read as elements can, so tests ask here what is on it
}

start();
