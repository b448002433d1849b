// Lists what must be on no page: planted markup that took effect, script in the markup, an address
// that is not the web's, and content that is wider than the window.
() => {
  const faults = [];
  const tag = (element) => element.cloneNode().outerHTML.slice(0, 200);
  for (const element of document.querySelectorAll("*")) {
    for (const { name, value } of element.attributes) {
      if (name === "data-planted" || name.startsWith("on")) {
        faults.push(`text became markup: ${tag(element)}`);
      }
      const isAddress = ["href", "src", "action", "formaction"].includes(name);
      if (isAddress && !/^https?:$/.test(URL.parse(value, location.href)?.protocol)) {
        faults.push(`not a web address: ${tag(element)}`);
      }
    }
  }
  const { scrollWidth, clientWidth } = document.documentElement;
  if (scrollWidth > clientWidth) {
    const juts = (element) => element.getBoundingClientRect().right > clientWidth;
    const first = [...document.querySelectorAll("main *:not(.scroll *)")].find(juts);
    faults.push(`${scrollWidth} px wide in ${clientWidth}: ${first ? tag(first) : "some text"}`);
  }
  return faults;
}
