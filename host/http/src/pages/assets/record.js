// A record's pages: the arrow keys turn the viewer's pages, and buttons copy text.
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
