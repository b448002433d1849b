"""Pages through QUERY at URL in VERSION with sruthi, and prints what it and `explain` gave."""

import json
import sys

import sruthi  # type: ignore[import-not-found]


def main(url: str, version: str, query: str) -> None:
    client = sruthi.Client(url, maximum_records=100, record_schema="marcxml", sru_version=version)
    hits = client.searchretrieve(query)
    ids = [field["text"] for hit in hits for field in hit["controlfield"] if field["tag"] == "001"]
    first = sruthi.searchretrieve(url, query, sru_version=version)[0]
    try:
        client.searchretrieve("dc.titel = a")
        refusal = ""
    except sruthi.SruError as error:
        refusal = str(error)
    found = {"count": hits.count, "ids": ids, "first": first, "refusal": refusal}
    json.dump(found | {"explain": client.explain()}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
