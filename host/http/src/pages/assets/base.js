// Every page works without this script, except where it says so. Text enters the document only
// through `textContent`, or as markup that the node itself has rendered.

const { base, guard } = document.documentElement.dataset;

/** Sends a request to this node's API, as the signed-in user. */
function api(path, options = {}) {
  const headers = { "x-csrf-token": guard ?? "", ...options.headers };
  return fetch(`${base}/api/v1${path}`, { ...options, headers });
}

// An element with `data-live` and an id is replaced by its next version for as long as that has it.
async function refresh() {
  if (!document.querySelector("[data-live]")) return;
  try {
    const response = await fetch(location.href);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const old of document.querySelectorAll("[data-live]")) {
      const next = page.getElementById(old.id);
      if (!next || next.isEqualNode(old)) continue;
      const hadFocus = old.contains(document.activeElement);
      if (hadFocus && next.hasAttribute("data-live")) continue;
      old.replaceWith(next);
      if (hadFocus) document.getElementById("main").focus();
    }
  } catch {
    // The node is away for now.
  }
  setTimeout(refresh, 1000);
}
setTimeout(refresh, 500);

for (const element of document.querySelectorAll("[data-with-script]")) element.hidden = false;
for (const element of document.querySelectorAll("[data-without-script]")) element.hidden = true;
