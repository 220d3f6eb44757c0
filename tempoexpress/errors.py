"""The one exception that bad input raises, and the way warnings and progress reach the user."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


class TempoExpressError(Exception):
    """Something the user can mend. The message names the file, the cause and the mend."""


class TempoExpressWarning(UserWarning):
    """The work went on, but the user should know something about the result."""


@contextmanager
def about(name: object) -> Iterator[None]:
    """Put a file's name before the errors of code that only sees values."""
    try:
        yield
    except TempoExpressError as error:
        if not str(error).startswith(f"{name}: "):
            error.args = (f"{name}: {error}",)
        raise


@dataclass(frozen=True)
class Listener:
    """What receives warnings and progress: a terminal, a page or, by default, Python's `warnings`."""

    warn: Callable[[str], None] = lambda message: warnings.warn(message, TempoExpressWarning, stacklevel=3)
    progress: Callable[[str, float], None] = lambda task, share: None


_listener: ContextVar[Listener] = ContextVar("listener")


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send this thread's warnings and progress to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def warn(message: str) -> None:
    """Tell the user something about a result that was still made."""
    _listener.get(Listener()).warn(message)


def progress(task: str, share: float) -> None:
    """Say that `share` (0 to 1) of `task` ("Transcribing", "Rendering") is done."""
    _listener.get(Listener()).progress(task, share)


def counted(count: int, noun: str) -> str:
    """A count with its noun for a message, in the plural unless it is 1."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
