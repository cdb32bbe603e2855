// Light or dark: as the system has it, until the user chooses. It runs before anything is painted.
"use strict";

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

function setTheme(theme) {
  document.documentElement.dataset.theme = theme ?? "";
  document.dispatchEvent(new Event("theme-changed"));
}

/** Browsers may refuse storage, as to a file. */
function keptTheme(theme) {
  try {
    if (theme) localStorage.setItem("planner-theme", theme);
    return localStorage.getItem("planner-theme");
  } catch {
    return theme;
  }
}

setTheme(keptTheme());
systemIsDark.addEventListener("change", () => setTheme(keptTheme()));
document.addEventListener("click", ({ target }) => {
  if (!target.matches(".theme")) return;
  const { theme } = document.documentElement.dataset;
  setTheme(keptTheme((theme ? theme === "dark" : systemIsDark.matches) ? "light" : "dark"));
});
