"""A reader, who has no account: searching, reading, citing and browsing."""

from pathlib import Path

from playwright.sync_api import Locator, expect

from consortium import library, planted
from control import notices_a_spoilt_page
from tab import Tab, play

GUIDE = "A short guide to comet watching"
FIELDS = "title creator contributor subject description publisher date type format language"
FIELDS += " source coverage rights identifier part file"


def search(tab: Tab, words: str) -> None:
    tab.open("/")
    tab.page.get_by_role("searchbox").fill(words)
    tab.submit("Search")
    wait_for_all(tab)


def wait_for_all(tab: Tab) -> None:
    expect(tab.page.locator("#results:not([data-next])")).to_be_visible()


def hits(tab: Tab) -> Locator:
    return tab.main.locator(".hit")


def sees_page(tab: Tab, number: int) -> None:
    image = tab.main.get_by_role("img", name=f"Page {number} of")
    expect(image).to_be_visible()
    assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 300


def searches_the_network_and_narrows(tab: Tab) -> None:
    tab.open("/")
    tab.inspect(dark=True)
    search(tab, "comets")
    tab.says("and 2 others", "this library, in reading-room")
    tab.says("in manuscripts", "in rare-books", "天文氣象雜占")
    expect(hits(tab).locator("mark").first).to_have_text("comets", ignore_case=True)
    expect(tab.main.get_by_role("group", name="Records by year")).to_be_visible()
    tab.inspect(dark=True)

    tab.follow("manuscripts 3", tab.page.locator("#facets"))
    expect(hits(tab)).to_have_count(3)
    tab.follow("Oldest")
    expect(hits(tab).first).to_contain_text("Theatrum cometicum")
    tab.inspect()
    tab.follow("Remove Collection: manuscripts")
    tab.says(GUIDE)

    search(tab, "الكواكب")
    title = hits(tab).get_by_role("heading").locator("bdi")
    expect(title).to_have_css("direction", "rtl")
    search(tab, "zzyzx")
    tab.says("Nothing found")
    tab.inspect()


def asks_in_other_ways(tab: Tab) -> None:
    tab.open("/advanced")
    tab.inspect()
    tab.main.get_by_role("textbox", name="Words").first.fill("Lubieniecki")
    tab.submit("Search")
    tab.says("Theatrum cometicum")

    tab.open("/query?lang=sparql")
    query = "SELECT ?t WHERE { ?r <http://purl.org/dc/elements/1.1/title> ?t }"
    tab.main.get_by_role("textbox", name="Query").fill(query)
    tab.submit("Run")
    tab.says(GUIDE, "Urania propitia", planted("title"))
    tab.inspect()


def reads_until_a_page_is_closed(tab: Tab) -> None:
    search(tab, "perihelion")
    tab.follow("Page 2:")
    sees_page(tab, 2)
    tab.inspect(dark=True)
    tab.follow("Next")
    sees_page(tab, 3)
    contents = tab.main.get_by_role("navigation", name="Contents")
    expect(contents.locator("[aria-current]")).to_contain_text("At the eyepiece")

    tab.follow("Members' observing sites", contents)
    tab.says("This page is restricted", "No download")
    expect(tab.main.get_by_role("img")).to_have_count(0)
    assert "Quarry Top" not in tab.page.content()
    tab.inspect()
    tab.follow("Next")
    sees_page(tab, 7)


def cites(tab: Tab) -> None:
    search(tab, "marchbank")
    tab.follow(GUIDE)
    expect(tab.main.get_by_role("img", name="Preview of")).to_be_visible()
    expect(tab.page.locator("meta[name=citation_title]")).to_have_attribute("content", GUIDE)
    expect(tab.page.locator("link[rel=cite-as]")).to_have_count(1)
    tab.inspect(dark=True)

    tab.main.get_by_label("Export as").select_option("bibtex")
    tab.submit("Export")
    tab.says(f"Marchbank, Ilse (2024). {GUIDE}.")
    tab.inspect()
    with tab.page.expect_download() as started:
        tab.main.get_by_role("link", name="Download").click()
    assert started.value.suggested_filename.endswith(".bib")
    assert "Marchbank, Ilse" in Path(started.value.path()).read_text()


def browses_a_peer(tab: Tab) -> None:
    tab.follow("Browse")
    tab.shows_as_text("collection")
    tab.inspect()
    tab.follow("remote", tab.main)
    tab.shows_as_text("collection", "title")
    tab.inspect()
    tab.follow("A plain remote almanac")
    tab.says("Tern Press", "at the library")


def meets_planted_markup_only_as_text(tab: Tab) -> None:
    search(tab, "cheese")
    expect(hits(tab)).to_have_count(2)
    tab.shows_as_text("title", "creator", "subject", "cheese ")
    tab.inspect()
    tab.follow(planted("subject"), tab.page.locator("#facets"))
    wait_for_all(tab)
    expect(hits(tab)).to_have_count(2)
    tab.inspect()
    with tab.refused("status of 400"):
        tab.page.get_by_role("searchbox").fill(planted("query"))
        tab.submit("Search")
    expect(tab.page.get_by_role("searchbox")).to_have_value(planted("query"))
    tab.inspect()

    for collection in ("remote", "local"):
        search(tab, "mousetrap")
        tab.follow(f"Mousetrap {collection}")
        tab.shows_as_text(*FIELDS.split())
        tab.says("javascript:alert(1)")
        assert planted("title") in tab.page.title()
        tab.inspect()
        for name in ("Cite and export", "Original record"):
            tab.follow(name)
            tab.shows_as_text("title")
            tab.inspect()
    tab.follow("Details")
    tab.follow(planted("part"))
    sees_page(tab, 2)
    tab.shows_as_text("part", "file", "cheese ")
    tab.inspect()


def opens_files_that_have_scripts(tab: Tab) -> None:
    """Their scripts would plant an attribute. Each is viewed, and then opened by its address."""
    record = library.run("get", "trap", "-c", "local")["id"]
    for name in ("page.html", "drawing.svg"):
        tab.open(f"/records/{record}/view?file={name}")
        tab.inspect()
        address = f"/api/v1/records/{record}/files/{name}"
        headers = tab.context.request.get(library.url + address).headers
        assert "sandbox" in headers["content-security-policy"].split("; "), headers
        with tab.page.expect_download():
            tab.page.evaluate("address => { location.href = address }", address)
        assert "/view?" in tab.page.url


def uses_only_the_keyboard(tab: Tab) -> None:
    keyboard = tab.page.keyboard

    def tab_to(target: Locator) -> None:
        expect(target).to_be_visible()
        for _ in range(100):
            if target.evaluate("element => element === document.activeElement"):
                return expect(target).not_to_have_css("outline-style", "none")
            keyboard.press("Tab")
        raise AssertionError(f"Tab never reaches {target}")

    def press(key: str) -> None:
        with tab.page.expect_navigation():
            keyboard.press(key)

    tab.open("/")
    tab_to(tab.page.get_by_role("searchbox"))
    keyboard.type("marchbank")
    press("Enter")
    wait_for_all(tab)
    for link in (GUIDE, "Read comet-watching.pdf"):
        tab_to(tab.main.get_by_role("link", name=link))
        press("Enter")
    press("ArrowRight")
    sees_page(tab, 2)


def searches_and_reads_without_script(tab: Tab) -> None:
    search(tab, "comets")
    tab.follow("reading-room 1", tab.page.locator("#facets"))
    expect(hits(tab)).to_have_count(1)
    tab.follow(GUIDE)
    tab.follow("At the eyepiece")
    tab.main.get_by_role("spinbutton", name="Page").fill("5")
    tab.submit("Go")
    expect(tab.main.get_by_role("img", name="Page 5 of")).to_be_visible()
    tab.follow("Cite and export")
    tab.says("Marchbank, Ilse (2024)")


play(
    notices_a_spoilt_page,
    searches_the_network_and_narrows,
    asks_in_other_ways,
    reads_until_a_page_is_closed,
    cites,
    browses_a_peer,
    meets_planted_markup_only_as_text,
    opens_files_that_have_scripts,
    uses_only_the_keyboard,
    without_script=searches_and_reads_without_script,
)
