// Light or dark: the system's choice until the button is pressed. Runs before the first paint.

{
  const system = matchMedia("(prefers-color-scheme: dark)");
  const preferred = () => (system.matches ? "dark" : "light");
  const apply = (theme) => {
    document.documentElement.dataset.theme = theme;
    dispatchEvent(new Event("themechange"));
  };
  let chosen = null;
  try {
    chosen = localStorage.getItem("theme");
  } catch {
    // Storage is forbidden in this browser, so a choice lasts until the page is closed.
  }
  apply(chosen ?? preferred());
  system.addEventListener("change", () => apply(chosen ?? preferred()));
  addEventListener("click", ({ target }) => {
    if (target.id !== "theme") return;
    apply((chosen = document.documentElement.dataset.theme === "dark" ? "light" : "dark"));
    try {
      localStorage.setItem("theme", chosen);
    } catch {
      // As above.
    }
  });
}
