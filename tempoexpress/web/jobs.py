"""Work in hand: its progress, stopping it, and its messages in the page's words."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Condition

from tempoexpress.errors import Listener, TempoExpressError, listening

_CONTROLS = {"--from": "“Tempo found”", "--part": "“Part”"}
_STOP_SECONDS = 10


class Stopped(BaseException):
    """Raised from a report of progress. It is no `Exception`, so that no stage takes it for its own."""


def for_page(message: str) -> str:
    """Name the page's controls in place of the command line's options."""
    for option, control in _CONTROLS.items():
        message = message.replace(f" {option}", f" {control}")
    return message


@dataclass
class Job:
    """`names` has the user's name for each temporary file that a message may mention."""

    folder: Path
    task: str = ""
    share: float = 0
    stopped: bool = False
    names: dict[Path, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def progress(self, task: str, share: float) -> None:
        if self.stopped:
            raise Stopped
        self.task, self.share = task, share

    def warn(self, message: str) -> None:
        self.warnings.append(self.reworded(message))

    def reworded(self, message: str) -> str:
        temporary = re.escape(str(self.folder)) + r"([/\\]\.?[\w.-]*\w)*"
        return re.sub(
            temporary, lambda path: self.names.get(Path(path[0]), "A temporary file"), for_page(message)
        )


class Jobs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._running: list[tuple[str | None, Job]] = []
        self._closed = False
        self._changed = Condition()

    @contextmanager
    def run(self, ticket: str | None) -> Iterator[Job]:
        """Do work in this thread. With the `ticket` that it chose, the page can follow and stop it."""
        with self._changed:
            job = Job(self._folder, stopped=self._closed)
            self._running.append((ticket, job))
        try:
            job.progress("", 0)
            with listening(Listener(job.warn, job.progress)):
                yield job
        except Stopped:
            raise TempoExpressError("The work was stopped.") from None
        except TempoExpressError as error:
            raise TempoExpressError(job.reworded(str(error))) from error
        finally:
            with self._changed:
                self._running = [entry for entry in self._running if entry[1] is not job]
                self._changed.notify_all()

    def find(self, ticket: str) -> Job | None:
        return dict(self._running).get(ticket)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for _, job in self._running:
                job.stopped = True
            self._changed.wait_for(lambda: not self._running, _STOP_SECONDS)
