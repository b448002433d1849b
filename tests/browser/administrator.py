"""An operator: the network, components, keys, users, services and workflows."""

import re

from playwright.sync_api import expect

from consortium import PASSWORD, archive, college, library
from tab import Tab, play


def installed(name: str) -> list[str]:
    """The versions of a component that run."""
    plugins = library.run("plugin", "list")["plugins"]
    return [it["version"] for it in plugins if (it["name"], it["status"]) == (name, "active")]


def go_to(tab: Tab, page: str) -> None:
    tab.follow(page, tab.page.get_by_role("navigation", name="Node"))


def sees_the_map(tab: Tab) -> None:
    tab.open("/admin")
    tab.sign_in("admin")
    for drawing in ("Home network. 2 peers", "Communities"):
        expect(tab.main.get_by_role("img", name=re.compile(f"^{drawing}"))).to_be_visible()
    tab.says("stargazers", *(it.peer.removeprefix("12D3KooW")[:8] for it in (archive, college)))
    tab.inspect(dark=True)


def installs_a_component_with_a_grant(tab: Tab) -> None:
    go_to(tab, "Components")
    tab.shows_as_text("summary")
    tab.inspect(dark=True)
    tab.follow("counter", tab.main)
    tab.shows_as_text("summary", "operation", "purpose")
    tab.inspect(dark=True)
    tab.follow("Install…")
    grant = tab.main.get_by_role("checkbox", name="state")
    expect(grant).not_to_be_checked()
    tab.inspect()
    grant.check()
    tab.submit("Install counter 1.0.0")
    tab.says("Installed counter 1.0.0.")

    library.run("service", "call", "count")
    tab.page.reload()
    expect(tab.main.locator("dt:text-is('Calls') + dd")).to_have_text("1")
    tab.follow("Settings", tab.main)
    tab.shows_as_text("option")
    tab.inspect()


def upgrades_and_rolls_back(tab: Tab) -> None:
    archive.run("plugin", "publish", "next.wasm", "--key", "press")
    tab.follow("Overview", tab.main)
    tab.reload_until("Update available")
    tab.follow("Upgrade to 1.1.0…")
    tab.submit("Upgrade to counter 1.1.0")
    assert installed("counter") == ["1.1.0"]
    tab.inspect()
    tab.submit("Roll back to 1.0.0")
    tab.says("Rolled back to counter 1.0.0")
    assert installed("counter") == ["1.0.0"]


def reads_why_a_component_was_revoked(tab: Tab) -> None:
    tab.open("/admin/components/accessions")
    tab.reload_until("It is stopped")
    tab.shows_as_text("reason", "format")
    tab.inspect()
    tab.open("/admin/components/marc/reprocess")
    tab.inspect()


def trusts_a_key(tab: Tab) -> None:
    key = college.run("key", "new", "college")["public"]
    go_to(tab, "Keys and channels")
    tab.main.get_by_text("Add a key or a channel").click()
    tab.main.get_by_role("textbox", name="Public key").fill(key)
    tab.main.get_by_role("textbox", name=re.compile("^Name")).fill("college")
    tab.inspect()
    tab.submit("Trust this key")
    expect(tab.main.get_by_role("region", name="Trusted keys")).to_contain_text(key)
    assert key in [it["public"] for it in library.run("trust", "list")["signers"]]


def offers_a_service_and_follows_a_workflow(tab: Tab) -> None:
    go_to(tab, "Services")
    expect(tab.main.get_by_role("region", name="Offers")).to_contain_text("thumbnail")
    tab.shows_as_text("operation", "purpose")
    tab.inspect()
    tab.follow("Offer count")
    tab.main.get_by_role("radio", name="Any peer").check()
    tab.inspect()
    tab.submit("Offer on these terms")
    tab.says("count is offered.", "to any peer")

    go_to(tab, "Workflows")
    tab.inspect()
    tab.follow("workflow", tab.main.get_by_role("region", name="Runs"))
    expect(tab.main.get_by_role("row", name="identifier")).to_contain_text("Done")
    tab.shows_as_text("workflow", "output")
    tab.inspect()


def adds_a_user_who_can_then_work(tab: Tab) -> None:
    go_to(tab, "Users")
    tab.inspect()
    tab.main.get_by_label("Name").fill("ada")
    tab.main.get_by_label("Password").fill(PASSWORD)
    tab.submit("Add the user")
    tab.main.get_by_role("combobox", name="Collection").select_option("reading-room")
    tab.main.get_by_role("combobox", name="Role").select_option("editor")
    tab.submit("Give the role")
    tab.says("ada is now editor of reading-room.")
    tab.inspect()

    tab.submit("Sign out admin", tab.page.get_by_role("banner"))
    tab.open("/desk/collections/reading-room")
    tab.sign_in("ada")
    tab.says("How to Read a Tide Table")


play(
    sees_the_map,
    installs_a_component_with_a_grant,
    upgrades_and_rolls_back,
    reads_why_a_component_was_revoked,
    trusts_a_key,
    offers_a_service_and_follows_a_workflow,
    adds_a_user_who_can_then_work,
)
