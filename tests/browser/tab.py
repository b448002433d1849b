"""A tab of Chromium on the library's site, which holds every page to the same standard."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

from playwright.sync_api import (
    Browser,
    ConsoleMessage,
    Dialog,
    Locator,
    Request,
    expect,
    sync_playwright,
)

from consortium import PASSWORD, library, planted

# Long enough for a busy machine. A test that passes never waits this long.
PATIENCE_MS = 120_000
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 800}
AXE = files("axe_playwright_python").joinpath("axe.min.js").read_text()
FAULTS = Path(__file__).with_name("faults.js").read_text()
# Chromium can reach nothing but this machine, whatever a page asks for.
FLAGS = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Tab:
    def __init__(self, browser: Browser, *, script: bool) -> None:
        self.context = browser.new_context(viewport=DESKTOP, java_script_enabled=script)
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.on("request", self._on_request)
        self.page = self.context.new_page()
        self.page.on("console", self._on_console)
        self.page.on("dialog", self._on_dialog)
        self.page.on("pageerror", lambda error: self._note(f"the script failed: {error}"))
        self.main = self.page.get_by_role("main")
        self.faults: list[str] = []
        self.inspected = 0
        self._refusals: list[str] = []

    def _note(self, fault: str) -> None:
        self.faults.append(f"{self.page.url}: {fault}")

    def _on_request(self, request: Request) -> None:
        if not request.url.startswith(f"{library.url}/"):
            self._note(f"a request to {request.url}")

    def _on_console(self, message: ConsoleMessage) -> None:
        if message.type == "error" and not any(it in message.text for it in self._refusals):
            self._note(f"{message.text} ({message.location['url']})")

    def _on_dialog(self, dialog: Dialog) -> None:
        self._note(f"a script opened a dialog: {dialog.message}")
        dialog.dismiss()

    @contextmanager
    def refused(self, words: str) -> Iterator[None]:
        """For a step that is meant to be refused, which Chromium logs with these words."""
        self._refusals.append(words)
        yield
        self._refusals.pop()

    def open(self, path: str) -> None:
        self.page.goto(library.url + path)

    def follow(self, name: str, within: Locator | None = None) -> None:
        """Follows the first link that has these words."""
        with self.page.expect_navigation():
            (within or self.page).get_by_role("link", name=name).first.click()

    def submit(self, name: str, within: Locator | None = None) -> None:
        """Presses the button of this name, and waits for the page that follows."""
        with self.page.expect_navigation():
            (within or self.main).get_by_role("button", name=name, exact=True).click()

    def sign_in(self, user: str) -> None:
        self.main.get_by_label("Name").fill(user)
        self.main.get_by_label("Password").fill(PASSWORD)
        self.submit("Sign in")

    def says(self, *texts: str) -> None:
        """Waits until each text can be seen."""
        for text in texts:
            expect(self.main).to_contain_text(text, use_inner_text=True)

    def shows_as_text(self, *places: str) -> None:
        self.says(*map(planted, places))

    def reload_until(self, text: str) -> None:
        """For news that travels between nodes."""
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while text not in self.main.inner_text():
            assert time.monotonic() < deadline, f"{text!r} never came"
            self.page.reload()

    def inspect(self, *, dark: bool = False) -> None:
        """Notes all that is wrong with the page as it is now, on a phone and on a desktop."""
        self.page.wait_for_load_state()
        self.page.set_viewport_size(PHONE)
        found = self.page.evaluate(FAULTS)
        found += self._barriers({"runOnly": ["scrollable-region-focusable"]})
        self.page.set_viewport_size(DESKTOP)
        found += self.page.evaluate(FAULTS) + self._barriers({})
        if dark:
            self.page.emulate_media(color_scheme="dark")
            found += [f"in dark, {it}" for it in self._barriers({"runOnly": ["color-contrast"]})]
            self.page.emulate_media(color_scheme="light")
        for fault in dict.fromkeys(found):
            self._note(fault)
        self.inspected += 1

    def _barriers(self, options: dict[str, list[str]]) -> list[str]:
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(AXE)
        run = "options => axe.run(options).then(results => results.violations)"
        return [
            f"{it['id']}: {it['nodes'][0]['html']:.200} {it['nodes'][0]['failureSummary']}"
            for it in self.page.evaluate(run, {**options, "resultTypes": ["violations"]})
            if it["impact"] in ("serious", "critical")
        ]


def play(
    *steps: Callable[[Tab], None], without_script: Callable[[Tab], None] | None = None
) -> None:
    """Takes the steps in one tab, and fails with every fault that was met on the way."""
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path="/usr/bin/chromium", args=FLAGS)
        tab = Tab(browser, script=True)
        turns = [(step, tab) for step in steps]
        if without_script:
            turns.append((without_script, Tab(browser, script=False)))
        faults = []
        for step, tab in turns:
            try:
                step(tab)
            except Exception as error:
                error.add_note("\n".join([*faults, *tab.faults, tab.page.url]))
                error.add_note(tab.page.locator("body").aria_snapshot())
                raise
            print(f"{step.__name__}: {tab.inspected} inspected")
            faults += tab.faults
            tab.faults, tab.inspected = [], 0
        assert not faults, "\n".join(["", *faults])
