// A record's pages: the arrow keys turn the viewer's pages, buttons copy text, and the codes of
// languages become names.
{
  const viewer = document.getElementById("viewer");
  if (viewer) {
    document.addEventListener("keydown", (event) => {
      const relation = { ArrowLeft: "prev", ArrowRight: "next" }[event.key];
      const isModified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
      if (!relation || isModified || event.target.closest("input, select, textarea")) return;
      viewer.querySelector(`a[rel~="${relation}"]`)?.click();
    });
  }

  const languages = new Intl.DisplayNames("en", { type: "language", fallback: "none" });
  for (const element of document.querySelectorAll("[data-language] > bdi")) {
    const code = element.textContent;
    const name = /^[a-z]{2,3}(-[A-Z]{2})?$/.test(code) && languages.of(code);
    if (name) Object.assign(element, { textContent: name, title: code, lang: "en" });
  }

  // Browsers give the clipboard only to a secure site.
  for (const button of navigator.clipboard ? document.querySelectorAll("[data-copies]") : []) {
    const label = button.textContent;
    button.hidden = false;
    button.addEventListener("click", async () => {
      const text = document.getElementById(button.dataset.copies).textContent.trim();
      const outcome = navigator.clipboard.writeText(text);
      button.textContent = await outcome.then(() => "Copied", () => "Not copied");
      setTimeout(() => (button.textContent = label), 2000);
    });
  }
}
