"""A librarian: importing, editing, reviewing, and the work that takes an administrator."""

from playwright.sync_api import expect

from consortium import archive, library, planted
from tab import Tab, play

CARDS = (
    "=LDR  00000nam a2200000 a 4500\n=001  d1\n=245  00$aDropped atlas\n\n"
    f"=LDR  00000nam a2200000 a 4500\n=001  d1\n=245  00$a{planted('dropped')}\n\n"
)
DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
  const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.querySelector(".dropzone").dispatchEvent(event);
}"""


def open_tab(tab: Tab, name: str) -> None:
    tab.follow(name, tab.main.get_by_role("navigation", name="Collection", exact=True))


def signs_in(tab: Tab) -> None:
    tab.open("/desk")
    tab.inspect(dark=True)
    tab.sign_in("librarian")
    tab.says("1 proposal to review", planted("collection"))
    expect(tab.main).not_to_contain_text("reading-room")
    tab.inspect()


def drops_files_and_reads_their_problems(tab: Tab) -> None:
    tab.follow("local", tab.main)
    files = [[f"{planted('cards')}.mrk", CARDS], [f"{planted('junk')}.bin", "\0\1\2\3"]]
    tab.page.evaluate(DROP, files)
    cards, junk = (tab.main.locator(".uploads > li").nth(at) for at in (0, 1))
    expect(cards).to_contain_text("2 records added")
    expect(junk).to_contain_text("Failed")
    cards.locator("summary", has_text="same identifier").click()
    expect(cards.locator("details[open]")).to_contain_text(planted("cards"))
    expect(tab.main.get_by_role("region", name="Records")).to_contain_text(planted("dropped"))
    tab.inspect(dark=True)

    tab.follow("Jobs")
    tab.shows_as_text("cards", "junk")
    tab.inspect()
    tab.follow(planted("junk"))
    expect(tab.main.get_by_role("alert")).to_contain_text("no installed handler knows")
    tab.inspect()


def edits_in_the_scheme_s_form(tab: Tab) -> None:
    tab.open("/desk/collections/local")
    tab.follow("Edit A plain local almanac")
    title = tab.main.get_by_role("textbox", name=planted("label"), exact=True)
    year = tab.main.get_by_role("textbox", name="Year of writing", exact=True)
    title.fill("A corrected almanac")
    year.fill("long ago")
    tab.main.get_by_role("combobox", name="Kind", exact=True).select_option(planted("term"))
    with tab.refused("status of 400"):
        tab.submit("Save record")
    expect(year).to_have_attribute("aria-invalid", "true")
    expect(title).to_have_value("A corrected almanac")
    tab.inspect(dark=True)

    year.fill("1799")
    tab.submit("Save record")
    tab.says("The record is saved.")
    saved = [library.values("local", "plain", f"dc:{it}") for it in ("title", "date", "type")]
    assert saved == [["A corrected almanac"], ["1799"], [planted("term")]], saved
    tab.follow("View record")
    tab.shows_as_text("label", "term")
    tab.follow("History")
    tab.says("by librarian", "A plain local almanac", planted("ours"))
    tab.inspect()


def meets_planted_markup_only_as_text(tab: Tab) -> None:
    before = library.run("get", "trap", "-c", "local")
    tab.open(f"/desk/records/{before['id']}")
    tab.inspect()
    tab.submit("Save record")
    tab.says("Nothing was changed.")
    tab.follow("Files", tab.main)
    upload = {"name": f"{planted('upload')}.txt", "mimeType": "text/plain", "buffer": b"Notes"}
    tab.main.get_by_label("Files to attach").set_input_files(upload)
    expect(tab.main.get_by_role("region", name="Files")).to_contain_text(planted("upload"))
    tab.inspect()
    for page in ("Suggestions", "Move or delete"):
        tab.follow(page, tab.main)
        tab.inspect()

    tab.open("/desk/collections/local/settings")
    expect(tab.main.get_by_label("Description")).to_have_value(planted("collection"))
    tab.inspect()
    tab.follow("Its own scheme")
    expect(tab.main.get_by_label("Label").first).to_have_value(planted("label"))
    tab.inspect()


def reviews_a_proposal_and_resolves_its_conflict(tab: Tab) -> None:
    tab.follow("Proposals")
    tab.inspect()
    tab.follow(planted("message"))
    tab.shows_as_text("message", "proposed", "ours", "theirs", "offered")
    tab.inspect(dark=True)
    tab.main.get_by_label("Comment").fill(planted("comment"))
    tab.submit("Reject", tab.main.get_by_role("article").filter(has_text=planted("offered")))
    tab.shows_as_text("comment")
    tab.submit("Accept all")
    tab.says("Closed", "Kept as a conflict")
    tab.inspect()
    assert library.values("local", "plain", "dc:subject") == [planted("proposed")]
    assert not library.run("get", "plain", "-c", "local").get("files")

    tab.follow("Collections")
    tab.follow("1 record in conflict")
    tab.shows_as_text("ours", "theirs")
    tab.inspect()
    tab.submit("Take theirs")
    tab.says("1 conflict resolved.", "No conflicts.")
    assert library.values("local", "plain", "dc:publisher") == [planted("theirs")]

    open_tab(tab, "Log")
    tab.says("resolve, taking theirs")
    tab.inspect()
    tab.follow("Commit")
    tab.shows_as_text("ours", "theirs")
    tab.inspect()


def hands_over_to_an_administrator(tab: Tab) -> None:
    with tab.refused("status of 403"):
        tab.open("/desk/harvests")
    tab.says("Not allowed")
    tab.inspect()
    tab.submit("Sign out librarian", tab.page.get_by_role("banner"))
    tab.says("You are signed out.")
    tab.open("/desk/harvests")
    tab.sign_in("admin")


def schedules_a_harvest(tab: Tab) -> None:
    tab.main.get_by_label("Repository address").fill(f"{archive.url}/oai")
    tab.main.get_by_role("combobox", name="Collection").fill("harvested")
    tab.main.get_by_role("textbox", name="Set").fill("remote")
    tab.main.get_by_label("How often").select_option(label="Every day")
    tab.submit("Harvest")
    tab.says("The harvest is scheduled", "2 records added")
    tab.inspect()
    tab.follow("harvested", tab.main)
    tab.shows_as_text("title")
    assert len(library.run("schedule", "list")["schedules"]) == 1


def branches_and_proposes(tab: Tab) -> None:
    tab.follow("Browse")
    tab.follow("manuscripts", tab.main)
    tab.follow("Branch this collection")
    tab.main.get_by_label("Name here").fill("draft")
    tab.inspect()
    tab.submit("Take a copy")
    tab.follow("Open the collection")
    tab.follow("Edit Urania propitia")
    tab.main.get_by_role("textbox", name="Date", exact=True).fill("1651")
    tab.submit("Save record")

    tab.follow("draft", tab.main)
    open_tab(tab, "Branch")
    tab.inspect()
    tab.main.get_by_label("Message").fill("The title page says 1651")
    tab.submit("Propose the changes")
    tab.says("The proposal has been sent.")
    [proposal] = archive.run("proposal", "list")["proposals"]
    archive.run("accept", proposal["id"], "-m", planted("verdict"))
    assert archive.values("manuscripts", "uni-105", "dc:date") == ["1651"]
    tab.reload_until(planted("verdict"))
    tab.inspect()


def sees_what_is_below_its_reliability(tab: Tab) -> None:
    tab.follow("Collections")
    tab.follow("Below its reliability")
    tab.says("1 collection is below", "Its copies reach 90%, and its target is 99.9%")
    tab.shows_as_text("domain")
    tab.inspect(dark=True)


play(
    signs_in,
    drops_files_and_reads_their_problems,
    edits_in_the_scheme_s_form,
    meets_planted_markup_only_as_text,
    reviews_a_proposal_and_resolves_its_conflict,
    hands_over_to_an_administrator,
    schedules_a_harvest,
    branches_and_proposes,
    sees_what_is_below_its_reliability,
)
