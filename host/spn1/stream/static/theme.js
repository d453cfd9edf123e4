// Light or dark: as the switch says, or else as the system does.
// This is no module, so that it runs before the page is first painted.
{
  const systemIsLight = matchMedia("(prefers-color-scheme: light)");
  let choice = "system";
  try {
    choice = localStorage.getItem("theme") ?? choice;
  } catch {
    // Storage may be forbidden. The choice then lasts until the page is left.
  }

  const apply = () => {
    const isLight = choice === "light" || (choice !== "dark" && systemIsLight.matches);
    document.documentElement.dataset.theme = isLight ? "light" : "dark";
  };
  apply();
  systemIsLight.addEventListener("change", apply);

  addEventListener("DOMContentLoaded", () => {
    const select = document.getElementById("theme");
    for (const label of ["System", "Light", "Dark"]) {
      select.add(new Option(label, label.toLowerCase(), false, label.toLowerCase() === choice));
    }
    select.onchange = () => {
      choice = select.value;
      apply();
      try {
        localStorage.setItem("theme", choice);
      } catch {
        // As above.
      }
    };
  });
}
