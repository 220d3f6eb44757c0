"""Running the app under waitress, on loopback."""

import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

from waitress import create_server, wasyncore

from tempoexpress import limits
from tempoexpress.api.inputs import ConfigLike, PathLike, settings
from tempoexpress.casebase import database
from tempoexpress.casebase.home import user_cases
from tempoexpress.errors import TempoExpressError
from tempoexpress.web.routes import create_app
from tempoexpress.web.state import AppState

USUAL_PORT = 8440
_LOOPBACK = "127.0.0.1"
_THREADS = 8  # long work must leave room for its own progress and for the players


@contextmanager
def serving(
    *, port: int | None = None, cases: PathLike | None = None, config: ConfigLike = None
) -> Iterator[str]:
    """Serve in the background and yield the address. Leaving stops all work and removes its files."""
    checked, case_base = settings(config), user_cases() if cases is None else Path(cases)
    database.check(case_base)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(port))
        folder = stack.enter_context(TemporaryDirectory(prefix="tempoexpress-", ignore_cleanup_errors=True))
        desk = AppState(Path(folder).resolve(), case_base, checked)
        channels: dict[int, Any] = {}
        server = create_server(
            create_app(desk),
            channels,
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=limits.MAX_UPLOAD_BYTES,
        )
        loop = Thread(target=server.run, daemon=True)
        loop.start()
        stack.callback(loop.join)
        stack.callback(server.trigger.pull_trigger, lambda: wasyncore.close_all(channels))
        stack.callback(server.task_dispatcher.shutdown)
        stack.enter_context(closing(desk))
        yield f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((_LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((_LOOPBACK, port or 0))
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise TempoExpressError(
            f"Port {port} cannot be used ({cause}). Choose another with --port."
        ) from error
