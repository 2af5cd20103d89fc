// Starts the page.

import { wireControls } from "./controls.js";
import { byId } from "./dom.js";
import { wireKeys } from "./keys.js";
import { Viewer } from "./viewer.js";

function showHeading(story) {
  byId("facts").textContent = story.facts.join(" · ");
  byId("verdict").textContent = story.verdict;
  byId("verdict").classList.toggle("bad", story.warning !== null);
  const notices = {
    warning: story.warning,
    "too-large": story.tooLarge && `Only the charts are shown. ${story.tooLarge}`,
  };
  for (const [id, text] of Object.entries(notices))
    Object.assign(byId(id), { textContent: text, hidden: !text });
  byId("network").hidden = byId("details").hidden = !story.network;
  document.body.classList.toggle("charts-only", !story.network);
}

function start() {
  const story = JSON.parse(byId("story").textContent);
  document.documentElement.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches
    ? "dark"
    : "light";
  showHeading(story);
  const viewer = new Viewer(story);
  wireControls(viewer);
  wireKeys(viewer);
  viewer.open();
  window.viewer = viewer; // a canvas cannot be read as elements can, so tests ask here what is on it
}

start();
