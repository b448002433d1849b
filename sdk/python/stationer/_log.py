"""Python's `logging` and its tracebacks, on their way to the host's log."""

import logging
import os
import traceback
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from componentize_py_types import Err
from wit_world.imports import log, types

from .errors import Invalid

_SHOWN_FRAMES = 3
_LEVELS = [
    (logging.ERROR, log.Level.ERROR),
    (logging.WARNING, log.Level.WARN),
    (logging.INFO, log.Level.INFO),
]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _ToHost(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        reached = (level for least, level in _LEVELS if record.levelno >= least)
        log.write(next(reached, log.Level.DEBUG), self.format(record))


def forward_logging() -> None:
    """The host does the filtering, so every level is sent."""
    logging.basicConfig(level=logging.DEBUG, format="%(message)s", handlers=[_ToHost()], force=True)


def entry_point(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Makes an exception tell the host its message and place, as a panic in Rust does."""

    @wraps(function)
    def guarded(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        try:
            return function(*arguments, **named)
        except Err:
            raise
        except Exception as error:
            log.write(log.Level.PANIC, _last_words(error))
            raise

    return guarded


def refusal(error: Invalid) -> Err[types.Failure]:
    return Err(types.Failure("invalid", str(error), None))


def _last_words(error: Exception) -> str:
    # The first two frames are the guard and the adapter.
    frames = list(traceback.walk_tb(error.__traceback__))[2:][-_SHOWN_FRAMES:]
    places = [
        f"{os.path.basename(frame.f_code.co_filename)}:{line} in {frame.f_code.co_name}"
        for frame, line in reversed(frames)
    ]
    return f"{type(error).__name__}: {error}, at {', from '.join(places) or 'its return'}"
