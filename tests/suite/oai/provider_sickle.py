"""Harvests URL in PREFIX with Sickle, and prints each record's identifier and root element."""

import sys

from sickle import Sickle  # type: ignore[import-not-found]

METADATA = "{http://www.openarchives.org/OAI/2.0/}metadata"


def main(url: str, prefix: str) -> None:
    for record in Sickle(url).ListRecords(metadataPrefix=prefix):
        if not record.metadata:
            sys.exit(f"Sickle finds no metadata in {record.header.identifier}")
        print(record.header.identifier, record.xml.find(METADATA)[0].tag)


if __name__ == "__main__":
    main(*sys.argv[1:])
