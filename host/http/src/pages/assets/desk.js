
// The desk: sending files, and further rows in forms.
{
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

  /** The element with this id, as the node now renders it on a page. */
  async function rendered(address, id) {
    const response = await fetch(address);
    if (response.status === 429) return pause(2000).then(() => rendered(address, id));
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const element = page.getElementById(id);
    if (!element) throw new Error("The node no longer tells of this. Reload the page.");
    return element;
  }

  /** Gives the API's answer. `fetch` cannot tell how much has been sent. */
  function send(method, path, file, place) {
    const [words, bar] = place.children;
    words.textContent = "Sending";
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open(method, `${base}/api/v1${path}`);
      request.responseType = "json";
      request.setRequestHeader("x-csrf-token", guard);
      request.setRequestHeader("content-type", "application/octet-stream");
      request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / (total || 1));
      request.onerror = () =>
        reject(new Error("It was not sent. It may be a folder or too large, or the node is away."));
      request.onload = () => {
        if (request.status < 300) resolve(request.response);
        else reject(new Error(request.response?.detail ?? `The node answered ${request.status}.`));
      };
      request.send(file);
    });
  }

  const purposes = {
    async import(path, parameters, file, place) {
      parameters.set("name", file.name);
      const { id } = await send("POST", `${path}?${parameters}`, file, place);
      const address = `${base}/desk/jobs/${id}`;
      const link = Object.assign(document.createElement("a"), { href: address });
      link.append(...place.previousElementSibling.childNodes);
      place.previousElementSibling.append(link);
      for (let wait = 200; ; wait = Math.min(wait * 2, 1000)) {
        await pause(wait);
        const job = await rendered(address, "job");
        place.replaceChildren(...job.childNodes);
        if (!job.hasAttribute("data-live")) return;
      }
    },

    async attach(path, parameters, file, place) {
      await send("PUT", `${path}/${encodeURIComponent(file.name)}?${parameters}`, file, place);
      say(place, "badge good", "Attached");
    },
  };

  function say(place, className, textContent) {
    place.replaceChildren(Object.assign(document.createElement("p"), { className, textContent }));
  }

  for (const area of document.querySelectorAll("[data-upload]")) {
    const [zone, input] = [area.querySelector(".dropzone"), area.querySelector("input")];
    // A collection takes one change at a time, so files take turns.
    let [queue, waiting] = [Promise.resolve(), 0];

    async function carry(file, place, { path, parameters }) {
      try {
        await purposes[area.dataset.upload](path, parameters, file, place);
      } catch (error) {
        say(place, "notice bad sentence", error.message);
      }
      const said = [...place.querySelectorAll(":scope > p")].map((line) => line.textContent);
      area.querySelector("[role=status]").textContent = `${file.name}: ${said.join(" ")}`;
      if (--waiting > 0) return;
      const next = await rendered(location.href, "holdings").catch(() => null);
      if (next) document.getElementById("holdings").replaceWith(next);
    }

    function target() {
      const [path, query] = area.dataset.path.split("?");
      const parameters = new URLSearchParams(query);
      for (const { name, value, checked } of zone.querySelectorAll("[name]")) {
        if (checked ?? value) parameters.set(name, checked ?? value);
      }
      return { path, parameters };
    }

    function take(files) {
      for (const file of files) {
        const item = area.querySelector("template").content.firstElementChild.cloneNode(true);
        item.querySelector("bdi").textContent = file.name;
        area.querySelector(".uploads").append(item);
        waiting += 1;
        const chosen = target();
        queue = queue.then(() => carry(file, item.lastElementChild, chosen));
      }
    }

    input.addEventListener("change", () => {
      take(input.files);
      input.value = "";
    });
    // The whole page takes a drop, since a browser would leave it to show a file that missed.
    for (const type of ["dragover", "dragleave", "drop"]) {
      addEventListener(type, (event) => {
        if (!event.dataTransfer.types.includes("Files")) return;
        event.preventDefault();
        zone.classList.toggle("awaiting", type === "dragover");
        if (type === "drop") take(event.dataTransfer.files);
      });
    }
    addEventListener("beforeunload", (event) => waiting > 0 && event.preventDefault());
  }

  // The last row of a group is a spare one, and each control's name starts with its row's number.
  for (const group of document.querySelectorAll("[data-rows]")) {
    const rows = () => [...group.querySelectorAll("[data-row]")];
    const spare = rows().at(-1).cloneNode(true);
    group.querySelector("[data-add]")?.addEventListener("click", () => {
      const all = rows();
      let row = all.at(-1);
      if (!row.hidden) {
        row = spare.cloneNode(true);
        for (const part of [row, ...row.querySelectorAll("[name]")]) {
          part.name &&= part.name.replace(/^\d+/, all.length);
          part.ariaLabel &&= part.ariaLabel.replace(/( \d+)?$/, ` ${all.length + 1}`);
        }
        all.at(-1).after(row);
      }
      row.hidden = false;
      row.querySelector("[name]").focus();
    });
  }
}
