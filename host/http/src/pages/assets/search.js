
// Search results fill in as peers answer.
{
  // Tells the node that it may answer with a draft, since this script will ask again.
  document.cookie = `stationer-drafts=1; Path=${base}/; SameSite=Lax`;

  const isWide = matchMedia("(min-width: 48.01rem)");
  const unfold = () => document.getElementById("facets")?.toggleAttribute("open", isWide.matches);
  isWide.addEventListener("change", unfold);
  unfold();

  const languages = new Intl.DisplayNames(["en"], { type: "language", fallback: "none" });
  const nameLanguages = () => {
    for (const it of document.querySelectorAll(".facet[data-field=language] li bdi")) {
      const name = /^[a-z]{2,3}(-[A-Z]{2})?$/.test(it.textContent) && languages.of(it.textContent);
      if (name) it.textContent = `${name} (${it.textContent})`;
    }
  };
  nameLanguages();

  /** Puts `next` in the place of `old`, with the reader's focus, typing and unfolded lists. */
  const replace = (old, next) => {
    const focused = old.contains(document.activeElement) ? document.activeElement : null;
    const controls = (root) => [...root.querySelectorAll("a, summary, input, button")];
    const mark = (it) => it.id || it.getAttribute("href") || it.parentElement.id;
    const alike = (root) => controls(root).filter((it) => mark(it) === mark(focused));
    const place = focused && alike(old).indexOf(focused);
    old.replaceWith(next);
    unfold();
    nameLanguages();
    for (const was of old.querySelectorAll("details[id], input[id]")) {
      const now = document.getElementById(was.id);
      const state = was.matches("details") ? "open" : "value";
      if (now) now[state] = was[state];
    }
    if (!focused) return;
    const heir = alike(next)[place] ?? alike(next)[0] ?? document.getElementById("main");
    heir.focus({ preventScroll: true });
  };

  const follow = async () => {
    const found = document.getElementById("found");
    for (let old; (old = document.querySelector("#results[data-next]")); ) {
      const response = await fetch(old.dataset.next);
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      const next = page.getElementById("results");
      if (!next) {
        found.textContent = "The search could not be finished.";
        return old.replaceWith(page.querySelector("[role=alert]") ?? old);
      }
      replace(old, next);
      found.textContent = page.getElementById("found").textContent;
    }
  };
  follow().catch(() => document.getElementById("found").append(". The connection was lost."));

  const dropPicture = ({ target }) => target.matches?.(".hit img") && target.remove();
  document.addEventListener("error", dropPicture, true);
}
