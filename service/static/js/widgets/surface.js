/** An element that is drawn on: at most once a frame, and anew when its size or the theme changes. */

import { h } from "../dom.js";
import { onThemeChange, palette } from "../theme.js";

/** `draw` gets the width, the height and the palette. */
export function surface(draw, signal) {
  const element = h("div.surface", { role: "img" });
  let frame = null;

  function redraw() {
    frame ??= requestAnimationFrame(() => {
      frame = null;
      const { clientWidth: width, clientHeight: height } = element;
      if (width && height) draw({ width, height, colours: palette() });
    });
  }

  const observer = new ResizeObserver(redraw);
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
  onThemeChange(redraw, signal);
  document.fonts.addEventListener("loadingdone", redraw, { signal });
  return { element, redraw };
}
