"""The three nodes, as tests/suite/site/consortium.rs describes them in the first argument."""

import json
import subprocess
import sys
from dataclasses import dataclass
from typing import Any


@dataclass
class Node:
    url: str
    peer: str
    program: str
    environment: dict[str, str]
    folder: str

    def run(self, *arguments: str) -> dict[str, Any]:
        """The JSON of a command that must succeed."""
        command = [self.program, "--json", *arguments]
        done = subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True)
        assert done.returncode == 0, f"{arguments}: {done.stderr.decode()}"
        return json.loads(done.stdout)

    def values(self, collection: str, record: str, field: str) -> list[str]:
        fields = self.run("get", record, "-c", collection)["fields"]
        return [value["value"] for value in fields.get(field, [])]


_description = json.loads(sys.argv[1])
library, archive, college = (Node(**_description[it]) for it in ("library", "archive", "college"))
PASSWORD: str = _description["password"]


def planted(place: str) -> str:
    """Hostile text, which says where it was planted."""
    return place + _description["markup"]
