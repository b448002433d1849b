"""A reader's search while the college's node is frozen."""

from consortium import college
from tab import Tab, play


def learns_who_did_not_reply(tab: Tab) -> None:
    tab.open("/")
    tab.page.get_by_role("searchbox").fill("comets")
    with tab.page.expect_response(lambda it: "/search?" in it.url) as first:
        tab.submit("Search")
    assert "so far" in first.value.text() and "A short guide" in first.value.text()
    tab.says("1 library did not reply", college.peer.removeprefix("12D3KooW")[:8], "in manuscripts")
    tab.inspect()


play(learns_who_did_not_reply)
