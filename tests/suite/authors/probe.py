"""The refer example, with a few records that make it look around or fail instead."""

import os
import socket
import time
from collections.abc import Callable

from example import Refer

from stationer import Original, Record, dc, export


def reach(attempt: Callable[[], object]) -> str:
    try:
        attempt()
    except OSError:
        return "out of reach"
    return "reached"


@export
class Probe(Refer):
    def read(self, original: Original, record: Record) -> None:
        super().read(original, record)
        title = record.values(dc.TITLE)[0]
        if record.source_id == "look":
            time.sleep(86_400)
            record.add("seen:file", reach(lambda: os.stat(title)))
            record.add("seen:socket", reach(lambda: socket.socket().bind(("127.0.0.1", 0))))
            record.add("seen:environment", os.environ.get("STATIONER_DATA", "none"))
            record.add("seen:clock", str(time.time()))
        elif record.source_id == "fail":
            record.add(dc.DATE, str(int(title)))
