"""Running requests: their progress, stopping them, and rewording their messages for the page."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Condition

from tempoexpress.errors import Listener, TempoExpressError, listening

_CONTROLS = {
    "--from": "“Tempo found”",
    "--beats": "“Mend the beats”",
    "--score": "“Add a score”",
    "--with": "“Add backing”",
    "--part": "“Part”",
    "--section": "the loop",
    "--repeat": "the number of passes",
    "`--keep 0.5`": "keeping 50% of the player",
    "`cases add`": "the “Case base” page",
    "`cases add --performer`": "the “Case base” page",
    "`cases download weimar`": "the command “tempoexpress cases download weimar”",
}
_OPTION = re.compile(rf"(?<!\S)({'|'.join(map(re.escape, _CONTROLS))})(?![\w-])")
_STOP_SECONDS = 10


class Stopped(BaseException):
    """Raised from a report of progress to stop a job. It is no `Exception`, so that no stage catches it."""


def for_page(message: str) -> str:
    """Name the page's controls in place of the command line's options."""
    return _OPTION.sub(lambda option: _CONTROLS[option[0]], message)


@dataclass
class Job:
    """The state of one request. `names` has the user's name for each temporary file in `folder`."""

    folder: Path
    task: str = ""
    share: float = 0
    stopped: bool = False
    names: dict[Path, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def progress(self, task: str, share: float) -> None:
        """Record the progress, or raise `Stopped` if the job is to stop."""
        if self.stopped:
            raise Stopped
        self.task, self.share = task, share

    def warn(self, message: str) -> None:
        """Record a warning for the page."""
        self.warnings.append(self.reworded(message))

    def reworded(self, message: str) -> str:
        """The message with the page's controls and the user's file names."""
        temporary = re.escape(str(self.folder)) + r"([/\\]\.?[\w.-]*\w)*"
        return re.sub(
            temporary, lambda path: self.names.get(Path(path[0]), "A temporary file"), for_page(message)
        )


class Jobs:
    """The jobs that are running, by the tickets that the page gave them."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._running: list[tuple[str | None, Job]] = []
        self._closed = False
        self._changed = Condition()

    @contextmanager
    def run(self, ticket: str | None) -> Iterator[Job]:
        """Run a job in this thread. With its `ticket`, the page can follow and stop it."""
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
        """The running job with that ticket, if any."""
        return dict(self._running).get(ticket)

    def close(self) -> None:
        """Stop all jobs, wait a while for them to end, and start no more."""
        with self._changed:
            self._closed = True
            for _, job in self._running:
                job.stopped = True
            self._changed.wait_for(lambda: not self._running, _STOP_SECONDS)
