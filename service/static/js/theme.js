/** Light or dark: the system's choice, until the user makes one. */

const THEME_ITEM = "pbpce.theme";
const CANVAS_COLOURS = "surface sunken ink muted faint line accent bad selected other cut".split(
  " ",
);
const SERIES_COLOURS = 8;
const root = document.documentElement;
const system = matchMedia("(prefers-color-scheme: dark)");

root.dataset.theme = localStorage.getItem(THEME_ITEM) ?? "system";

export function isDark() {
  return root.dataset.theme === "system" ? system.matches : root.dataset.theme === "dark";
}

export function switchTheme() {
  const dark = !isDark();
  const named = dark ? "dark" : "light";
  root.dataset.theme = dark === system.matches ? "system" : named;
  localStorage.setItem(THEME_ITEM, root.dataset.theme);
  root.dispatchEvent(new Event("themechange"));
}

export function onThemeChange(listener, signal) {
  system.addEventListener("change", listener, { signal });
  root.addEventListener("themechange", listener, { signal });
}

/** The theme's colours and font as they are now, for canvases, which cannot read CSS variables. */
export function palette() {
  const colours = CANVAS_COLOURS.map((name) => [name, resolved(`var(--${name})`)]);
  const font = `11px ${getComputedStyle(document.body).fontFamily}`;
  return { ...Object.fromEntries(colours), font };
}

/** Any CSS colour, as the `rgb()` that it comes to now. */
export function resolved(colour) {
  const probe = document.body.appendChild(document.createElement("span"));
  probe.style.color = colour;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}

/** The CSS colour of one of many parts or lines. Past the theme's own, hues go by the golden angle. */
export function nthColour(index) {
  if (index < SERIES_COLOURS) return `var(--series-${index + 1})`;
  return `hsl(${(137.5 * index) % 360} 58% ${42 + 9 * (index % 3)}%)`;
}
