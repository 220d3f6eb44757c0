"""Who may ask, and how a failure is told: always as {"error": a sentence}."""

import re

from flask import Flask, Response, abort, current_app, request
from msgspec import DecodeError
from werkzeug.exceptions import HTTPException

from tempoexpress import limits
from tempoexpress.errors import TempoExpressError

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

Failure = tuple[dict[str, str], int]


def guard(app: Flask) -> None:
    app.config["MAX_CONTENT_LENGTH"] = limits.MAX_UPLOAD_BYTES
    app.before_request(_admit)
    app.after_request(_protect)
    app.register_error_handler(Exception, _failure)


def _admit() -> None:
    """Other sites can make a browser call this port, also under a name of theirs that leads to loopback."""
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if not _OWN_HOST.fullmatch(host) or origin not in (None, f"http://{host}"):
        abort(403)
    if request.path != "/" and request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        abort(403)
    if request.mimetype != "multipart/form-data":
        request.max_content_length = _MAX_JSON_BYTES


def _protect(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _failure(error: Exception) -> Failure:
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
