"""The page, and the routes that it calls. They are private to it and may change with any release."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from io import BytesIO
from pathlib import Path
from typing import TypeVar

import msgspec
import soundfile
from flask import Blueprint, Response, abort, current_app, request, send_file, url_for

from tempoexpress import limits
from tempoexpress.api.report.html import VIEW_SCRIPTS, VIEW_STYLES, embedded, page, static
from tempoexpress.api.report.view import time_maps
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.io.scores import SCORE_SUFFIXES
from tempoexpress.web import cases, forms
from tempoexpress.web.cases import Json
from tempoexpress.web.jobs import Job, Jobs
from tempoexpress.web.takes import OpenTake, OpenTakes
from tempoexpress.web.uploads import Upload, UploadFolder

PREFIX = "/_private"
_STATIC = Path(__file__).with_name("static")
_SCRIPTS = [_STATIC / f"{name}.js" for name in ("session", "controls", "notes", "beats", "cases", "app")]
_RESULT = "/takes/<key>/results/<result_key>"

T = TypeVar("T")
F = TypeVar("F", bound=forms.Form)
private = Blueprint("private", __name__, url_prefix=PREFIX)


class AppState:
    """What one run of the app holds: its case base, config, jobs and open takes. `folder` is temporary."""

    def __init__(self, folder: Path, case_base: Path, config: Config) -> None:
        self.case_base, self.config, self.jobs, self.takes = case_base, config, Jobs(folder), OpenTakes()

    def close(self) -> None:
        """Stop all jobs and close all takes."""
        self.jobs.close()
        self.takes.close()


def app_page() -> bytes:
    """The app's one HTML page."""
    facts = {"prefix": PREFIX, "most_bytes": limits.MAX_UPLOAD_BYTES, "score_suffixes": SCORE_SUFFIXES}
    view = static("view.html", controls=static(_STATIC / "controls.html"))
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
def open_take() -> Json:
    """Open an uploaded take, with any score and backing track."""
    with _upload_folder() as folder:
        return _open(folder, {"take": _takes(folder)[0], **_uploads(folder, "score", "backing")})


@private.post("/demo")
def open_demo() -> Json:
    """Open the synthetic demo."""
    with _upload_folder() as folder:
        return _open(folder, folder.add_demo())


@private.post("/takes/<key>")
def reopen_take(key: str) -> Json:
    """Open a take again under a new key: with an uploaded score or backing track, or `without` one."""
    old = _found(_state().takes.find(key)).uploads
    with _upload_folder() as folder:
        new = _uploads(folder, "score", "backing")
        kept = (old.keys() - new.keys() - {request.form.get("without")}) | {"take"}
        return _open(folder, {role: folder.copy(old[role]) for role in kept} | new)


@private.delete("/takes/<key>")
def close_take(key: str) -> Json:
    """Close a take and remove its files."""
    _state().takes.discard(key)
    return {}


@private.post("/takes/<key>/results")
def transform(key: str) -> Json:
    """Make a result. Returns its path, its view and the addresses of the sounds that are ready."""
    with _working_on(key) as (take, job):
        result_key, view = take.transform(_form(forms.TransformForm), job)
        files = take.results[result_key].files
        sounds = {form.version: {"address": _address(key, path)} for form, path in files.items()}
        return {"result": f"/takes/{key}/results/{result_key}", "view": view, "sounds": sounds}


@private.post(f"{_RESULT}/files")
def make_file(key: str, result_key: str) -> Json:
    """Make a file of a result. Returns its address, and for a drill the time map of each pass."""
    with _working_on(key) as (take, _):
        result, form = _found(take.results.get(result_key)), _form(forms.FileForm)
        answer: Json = {"address": _address(key, take.write(result, form))}
        if form.drill:
            drill = take.solved(result, form.drill)
            answer["passes"] = time_maps(drill, drill.source.start_seconds).get(form.version)
        return answer


@private.get("/takes/<key>/files/<name>")
def get_file(key: str, name: str) -> Response:
    """Send a file that was made. Of a WAV file, the query may ask for an excerpt."""
    path = _found(_found(_state().takes.find(key)).find_file(name))
    if request.args and path.suffix == ".wav":
        return _excerpt(path, msgspec.convert(request.args.to_dict(), forms.ExcerptForm, strict=False))
    response = send_file(path)
    del response.headers["Content-Disposition"]  # its name would replace the one that the page gives
    return response


@private.post(f"{_RESULT}/case")
def retain(key: str, result_key: str) -> Json:
    """Add a take, or its result, to the case base."""
    with _working_on(key) as (take, _):
        result = _found(take.results.get(result_key)).solved
        case = cases.retained_case(take.uploads, result, _form(forms.RetainForm))
        return cases.add(_state().case_base, [case], _state().config)


@private.get("/cases")
def list_cases() -> Json:
    """List the case base."""
    return cases.listing(_state().case_base)


@private.post("/cases")
def add_cases() -> Json:
    """Add uploaded takes to the case base, all or none."""
    state, form = _state(), msgspec.convert(request.form.to_dict(), forms.NewTakesForm)
    with _upload_folder() as folder:
        score = _uploads(folder, "score").get("score")
        new = cases.uploaded_cases(state.case_base, _takes(folder), score, form, state.config)
        return cases.add(state.case_base, new, state.config) | {"warnings": folder.job.warnings}


@private.delete("/cases")
def remove_cases() -> Json:
    """Remove a take or a tune from the case base."""
    cases.remove(_state().case_base, _form(forms.RemovalForm))
    return {}


@private.route("/jobs/<ticket>", methods=["GET", "DELETE"])
def follow_job(ticket: str) -> Json:
    """Tell a job's progress, or stop it."""
    if not (job := _state().jobs.find(ticket)):
        return {}
    job.stopped |= request.method == "DELETE"
    return {"task": job.task, "share": job.share}


def _state() -> AppState:
    return current_app.extensions["state"]


def _found(value: T | None) -> T:
    return abort(404) if value is None else value


def _form(kind: type[F]) -> F:
    return msgspec.json.decode(request.get_data(), type=kind)


@contextmanager
def _upload_folder() -> Iterator[UploadFolder]:
    with _state().jobs.run(request.headers.get("Job-Ticket")) as job, closing(UploadFolder(job)) as folder:
        yield folder


@contextmanager
def _working_on(key: str) -> Iterator[tuple[OpenTake, Job]]:
    take = _found(_state().takes.find(key))
    with _state().jobs.run(request.headers.get("Job-Ticket")) as job, take.lock:
        _found(_state().takes.find(key))  # it may have been closed while we waited
        job.names |= {upload.path: upload.name for upload in take.uploads.values()}
        yield take, job


def _uploads(folder: UploadFolder, *fields: str) -> dict[str, Upload]:
    """The file of each of the request's `fields` that has one."""
    files = {field: request.files.get(field) for field in fields}
    return {field: folder.add(file.stream, file.filename or "") for field, file in files.items() if file}


def _takes(folder: UploadFolder) -> list[Upload]:
    if not (files := [file for file in request.files.getlist("take") if file]):
        raise TempoExpressError("Choose a file for the take.")
    return [folder.add(file.stream, file.filename or "") for file in files]


def _open(folder: UploadFolder, uploads: Mapping[str, Upload]) -> Json:
    state = _state()
    return {"take": state.takes.add(OpenTake(folder, uploads, state.case_base, state.config))}


def _address(key: str, path: Path) -> str:
    return url_for(".get_file", key=key, name=path.name)


def _excerpt(path: Path, form: forms.ExcerptForm) -> Response:
    """A browser decodes only whole files, and a loop must not need all of a long one."""
    rate, content = soundfile.info(path).samplerate, BytesIO()
    samples, _ = soundfile.read(path, round(form.seconds * rate), round(form.start * rate), dtype="int16")
    soundfile.write(content, samples, rate, format="WAV")
    return Response(content.getvalue(), mimetype="audio/wav")
