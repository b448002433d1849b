"""Spoils a page on purpose, to show that each kind of fault would be noticed."""

from consortium import planted
from tab import Tab

SPOIL = "markup => document.querySelector('main').insertAdjacentHTML('beforeend', markup)"


def notices_a_spoilt_page(tab: Tab) -> None:
    tab.open("/sign-in")
    link, line = '<a href="javascript:void 0">a</a>', f"<nobr>{'wide ' * 20}</nobr>"
    with tab.page.expect_console_message(lambda it: "inline event handler" in it.text):
        tab.page.evaluate(SPOIL, planted("") + link + line)
    tab.inspect()
    faults, tab.faults = "\n".join(tab.faults), []
    for words in ("became markup", "not a web address", "px wide in 390", "image-alt", "Policy"):
        assert words in faults, f"{words!r} is not among: {faults}"
