/** Light or dark: the system's choice, until the user makes one. */

const THEME_ITEM = "pbpce.theme";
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
  const probe = document.body.appendChild(document.createElement("span"));
  const names = ["surface", "ink", "muted", "faint", "line", "accent", "selected", "other", "cut"];
  const colours = names.map((name) => {
    probe.style.color = `var(--${name})`;
    return [name, getComputedStyle(probe).color];
  });
  const font = `11px ${getComputedStyle(probe).fontFamily}`;
  probe.remove();
  return { ...Object.fromEntries(colours), font };
}
