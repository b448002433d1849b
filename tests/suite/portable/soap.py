"""Calls the service of a WSDL file at another address with zeep, and prints what it said."""

import json
import sys

import zeep
from zeep.exceptions import Fault

LARGE = "ação " * 1_500_000


def main(description: str, address: str) -> None:
    client = zeep.Client(description, settings=zeep.Settings(xml_huge_tree=True))
    said = {}
    for binding in ("Desk11", "Desk12"):
        desk = client.create_service(f"{{urn:example:stacks}}{binding}", address)
        said[binding] = [desk.Echo("<é>"), desk.Borrow("atlas"), desk.Weed("almanac")]
        said[binding].append(desk.Echo(LARGE) == LARGE)
        for text in ("lost", "x" * (10 << 20) + "lost"):
            try:
                desk.Renew(text)
            except Fault as fault:
                said[binding].append(fault.message)
        elsewhere = client.create_service(f"{{urn:example:stacks}}{binding}", f"{address}/absent")
        try:
            elsewhere.Echo("anybody?")
        except Fault as fault:
            said[binding].append(fault.code)
    said["Shelves"] = client.create_service("{urn:example:stacks}Shelves", address).Locate("globe")
    print(json.dumps(said))


if __name__ == "__main__":
    main(*sys.argv[1:])
