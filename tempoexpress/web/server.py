"""The app's server: waitress on loopback, answering only its own page.

Every failure is answered as {"error": a sentence}.
"""

import os
import re
import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

from flask import Flask, Response, abort, current_app, request
from msgspec import DecodeError
from waitress import create_server, wasyncore
from werkzeug.exceptions import HTTPException

from tempoexpress import limits
from tempoexpress.api.inputs import ConfigLike, PathLike, settings
from tempoexpress.casebase import database
from tempoexpress.casebase.home import user_cases
from tempoexpress.errors import TempoExpressError
from tempoexpress.web.routes import AppState, app_page, private

USUAL_PORT = 8440
_LOOPBACK = "127.0.0.1"
_THREADS = 8  # long work must leave room for its own progress and for the players
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
_MAX_JSON_BYTES = 2**20
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSALS = {
    403: "TempoExpress answers only its own page, at the address that `tempoexpress serve` printed.",
    404: "That is not open any more. Open the recording again.",
    413: f"That is too large: the app takes up to {limits.MAX_UPLOAD_BYTES / 2**30:g} GB at a time.",
}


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
        state = AppState(Path(folder).resolve(), case_base, checked)
        channels: dict[int, Any] = {}
        server = create_server(
            create_app(state),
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
        stack.enter_context(closing(state))
        yield f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"


def create_app(state: AppState) -> Flask:
    """The WSGI application."""
    app = Flask(__name__, static_folder=None)
    app.extensions["state"] = state
    app.config["MAX_CONTENT_LENGTH"] = limits.MAX_UPLOAD_BYTES
    app.before_request(_refuse_foreign)
    app.after_request(_with_headers)
    app.register_error_handler(Exception, _failure)
    app.register_blueprint(private)
    app.add_url_rule("/", view_func=app_page)
    return app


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


def _refuse_foreign() -> None:
    """Other sites can make a browser call this port, also under a name of theirs that leads to loopback."""
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if not _OWN_HOST.fullmatch(host) or origin not in (None, f"http://{host}"):
        abort(403)
    if request.path != "/" and request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        abort(403)
    if request.mimetype != "multipart/form-data":
        request.max_content_length = _MAX_JSON_BYTES


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _failure(error: Exception) -> tuple[dict[str, str], int]:
    match error:
        case TempoExpressError():
            return {"error": str(error)}, 422
        case DecodeError():
            return {"error": f"That cannot be used ({error})."}, 400
        case HTTPException(code=int(code)):
            return {"error": _REFUSALS.get(code, "That request was not understood. Reload the page.")}, code
        case OSError(strerror=str(cause)):
            return {"error": f"A temporary file failed ({cause}). Check that the disk has room."}, 500
    current_app.logger.error("The app failed on a request.", exc_info=error)
    return {
        "error": "TempoExpress failed at this, through no fault of yours. Its terminal has the details."
    }, 500
