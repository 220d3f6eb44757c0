"""The page, and the routes that it calls. They are private to it and may change with any release."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TypeVar

import msgspec
from flask import Blueprint, Flask, Response, abort, current_app, request, send_file, url_for

from tempoexpress import limits
from tempoexpress.api.report.html import VIEW_SCRIPTS, VIEW_STYLES, embedded, page, static
from tempoexpress.errors import TempoExpressError
from tempoexpress.io.scores import SCORE_SUFFIXES
from tempoexpress.web import forms, retaining
from tempoexpress.web.guards import guard
from tempoexpress.web.retaining import Answer
from tempoexpress.web.state import AppState
from tempoexpress.web.take import OpenTake, Result
from tempoexpress.web.uploads import Tray, Upload

PREFIX = "/_private"
_STATIC = Path(__file__).with_name("static")
_SCRIPTS = [_STATIC / f"{name}.js" for name in ("work", "session", "tools", "notes", "cases", "app")]
_RESULT = "/takes/<key>/results/<result_key>"

T = TypeVar("T")
F = TypeVar("F", bound=forms.Form)
private = Blueprint("private", __name__, url_prefix=PREFIX)


def create_app(desk: AppState) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions["desk"] = desk
    guard(app)
    app.register_blueprint(private)
    app.add_url_rule("/", view_func=_page)
    return app


def _page() -> bytes:
    facts = {"prefix": PREFIX, "most_bytes": limits.MAX_UPLOAD_BYTES, "score_suffixes": SCORE_SUFFIXES}
    view = static("view.html", tools=static(_STATIC / "tools.html"))
    body = static(
        _STATIC / "app.html", view=view, cases=static(_STATIC / "cases.html"), data=embedded("data", facts)
    )
    return page(
        "Local app",
        body,
        styles=[*VIEW_STYLES, _STATIC / "app.css"],
        scripts=[*VIEW_SCRIPTS, *_SCRIPTS],
        served=True,
    )


@private.post("/takes")
def open_take() -> Answer:
    with _tray() as tray:
        score = _uploads(tray, "score")[0] if "score" in request.files else None
        return {"take": _desk().open(tray, _uploads(tray, "take")[0], score)}


@private.post("/demo")
def open_demo() -> Answer:
    with _tray() as tray:
        return {"take": _desk().open(tray, *tray.demo())}


@private.post("/takes/<key>/score")
def open_with_score(key: str) -> Answer:
    with _tray() as tray:
        source = tray.copy(_found(_desk().find(key)).source)
        return {"take": _desk().open(tray, source, _uploads(tray, "score")[0])}


@private.delete("/takes/<key>")
def close_take(key: str) -> Answer:
    _desk().discard(key)
    return {}


@private.post("/takes/<key>/results")
def transform(key: str) -> Answer:
    with _working_on(key) as take:
        result_key = take.transform(_form(forms.TransformForm))
        sound = _file_address(key, result_key, take, forms.WantedFile())
        return {"result": result_key, "view": take.results[result_key].view, "sound": sound}


@private.post(f"{_RESULT}/files")
def make_file(key: str, result_key: str) -> Answer:
    with _working_on(key) as take:
        return {"address": _file_address(key, result_key, take, _form(forms.WantedFile))}


@private.get(f"{_RESULT}/files/<name>")
def get_file(key: str, result_key: str, name: str) -> Response:
    result = _result(_found(_desk().find(key)), result_key)
    response = send_file(_found(result.files.get(name)))
    del response.headers["Content-Disposition"]  # its name would replace the one that the page gives
    return response


@private.post(f"{_RESULT}/case")
def keep(key: str, result_key: str) -> Answer:
    desk = _desk()
    with _working_on(key) as take:
        case = retaining.kept_case(take.source, _result(take, result_key), _form(forms.Keeping), desk.config)
        return retaining.add(desk.cases, [case], desk.config)


@private.get("/cases")
def list_cases() -> Answer:
    return retaining.listing(_desk().cases)


@private.post("/cases")
def add_cases() -> Answer:
    desk, form = _desk(), msgspec.convert(request.form.to_dict(), forms.NewTakes)
    with _tray() as tray:
        cases = retaining.uploaded_cases(
            _uploads(tray, "score")[0], _uploads(tray, "take"), form, desk.config
        )
        return retaining.add(desk.cases, cases, desk.config) | {"warnings": tray.job.warnings}


@private.delete("/cases")
def remove_cases() -> Answer:
    retaining.remove(_desk().cases, _form(forms.Removal))
    return {}


@private.route("/jobs/<ticket>", methods=["GET", "DELETE"])
def follow_job(ticket: str) -> Answer:
    if not (job := _desk().jobs.find(ticket)):
        return {}
    job.stopped |= request.method == "DELETE"
    return {"task": job.task, "share": job.share}


def _desk() -> AppState:
    return current_app.extensions["desk"]


def _found(value: T | None) -> T:
    return abort(404) if value is None else value


def _form(kind: type[F]) -> F:
    return msgspec.json.decode(request.get_data(), type=kind)


def _result(take: OpenTake, result_key: str) -> Result:
    return _found(take.results.get(result_key))


@contextmanager
def _tray() -> Iterator[Tray]:
    with _desk().jobs.run(request.headers.get("Job-Ticket")) as job, closing(Tray(job)) as tray:
        yield tray


@contextmanager
def _working_on(key: str) -> Iterator[OpenTake]:
    take = _found(_desk().find(key))
    with _desk().jobs.run(request.headers.get("Job-Ticket")) as job, take.turn:
        _found(_desk().find(key))  # it may have been closed while we waited
        job.names[take.source.path] = take.source.name
        yield take


def _uploads(tray: Tray, field: str) -> list[Upload]:
    if not (files := [file for file in request.files.getlist(field) if file.filename]):
        raise TempoExpressError(f"Choose a file for the {field}.")
    return [tray.put(file.stream, file.filename or "") for file in files]


def _file_address(key: str, result_key: str, take: OpenTake, wanted: forms.WantedFile) -> str:
    name = take.write(_result(take, result_key), wanted)
    return url_for(".get_file", key=key, result_key=result_key, name=name)
