// Making elements. Children are nodes or strings, never markup, so a user's text stays text.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(byId("chart").namespaceURI, tag), attributes, children);
}

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
