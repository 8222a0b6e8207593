// Draws a result with result.js. That and plotly are large, so they load on first use.

import { h } from "./dom.js";

const loads = new Map();

function load(tag, attributes) {
  const address = attributes.src ?? attributes.href;
  if (!loads.has(address)) {
    loads.set(
      address,
      new Promise((onload, refuse) => {
        const onerror = () => {
          loads.delete(address);
          refuse(new Error("The charts could not be loaded. Reload the page."));
        };
        document.head.append(h(tag, { ...attributes, onload, onerror }));
      }),
    );
  }
  return loads.get(address);
}

/** `container` must be on the page, since charts take their width from it. */
export async function drawResult(container, presentation, signal) {
  await Promise.all([
    load("script", { src: "static/plotly.min.js" }),
    load("script", { src: "static/result.js" }),
    load("link", { rel: "stylesheet", href: "static/result.css" }),
  ]);
  signal.throwIfAborted();
  await window.Longhedge.renderResult(container, presentation);
}
