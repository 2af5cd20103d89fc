// The mouse and fingers on the stage: click to pick, drag to pan, scroll or pinch to zoom, hover for a name.

import { byId } from "./dom.js";
import { between } from "./marks.js";
import { clamp } from "./numbers.js";

const SLACK = 4; // pixels that a click may slip

export function watchPointer(stage, { pick, describe }) {
  const { element } = stage;
  const tip = byId("tip");
  const pressed = new Map();
  let travelled = 0;

  function place(event) {
    const box = element.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  function hover({ x, y }) {
    const node = stage.nodeAt(x, y);
    element.classList.toggle("on-node", node !== null);
    tip.hidden = node === null;
    if (node === null) return;
    tip.textContent = describe(node);
    tip.style.left = `${clamp(x + 14, 0, element.clientWidth - tip.offsetWidth)}px`;
    tip.style.top = `${y + 18 + tip.offsetHeight > element.clientHeight ? y - 12 - tip.offsetHeight : y + 18}px`;
  }

  function drag(id, to) {
    const from = pressed.get(id);
    const other = [...pressed].find(([finger]) => finger !== id)?.[1];
    const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    pressed.set(id, to);
    travelled += apart(from, to);
    stage.look((camera) => {
      camera.pan((to.x - from.x) / pressed.size, (to.y - from.y) / pressed.size);
      if (!other) return;
      const middle = between(to, other, 0.5);
      camera.magnify(apart(to, other) / (apart(from, other) || 1), middle.x, middle.y);
    });
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    travelled = pressed.size ? Infinity : 0;
    pressed.set(event.pointerId, place(event));
    tip.hidden = true;
  });
  element.addEventListener("pointermove", (event) => {
    if (pressed.has(event.pointerId)) drag(event.pointerId, place(event));
    else hover(place(event));
  });
  element.addEventListener("pointerup", (event) => {
    const { x, y } = place(event);
    if (pressed.delete(event.pointerId) && travelled <= SLACK) pick(stage.nodeAt(x, y));
  });
  element.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  element.addEventListener("pointerleave", () => (tip.hidden = true));
  element.addEventListener(
    "wheel",
    (event) => {
      // In a notebook the wheel scrolls the notebook, until the viewer has been clicked.
      if (window !== window.top && !document.hasFocus() && !event.ctrlKey) return;
      event.preventDefault();
      const { x, y } = place(event);
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
      tip.hidden = true;
      stage.look((camera) => camera.magnify(Math.exp(-clamp(pixels, -200, 200) / 500), x, y));
    },
    { passive: false },
  );
}
