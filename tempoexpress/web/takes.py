"""The takes that are open in the app, with the user's revisions and the files made of their results.

A take is transcribed once, and analysed again only when a setting of the analysis changes.
"""

import secrets
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from threading import Lock

import numpy as np

from tempoexpress.adaptation import Solution
from tempoexpress.analysis.fit import fit_score
from tempoexpress.analysis.problem import Problem
from tempoexpress.api import outputs, solving
from tempoexpress.api.options import Options
from tempoexpress.api.report.view import View, Waveform, page_sound, versions, view
from tempoexpress.api.source import Source, open_source, transcribe_source
from tempoexpress.casebase import store
from tempoexpress.casebase.coverage import performers
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.io.arrays import notes_to_array
from tempoexpress.io.audio import write_audio
from tempoexpress.limits import MAX_SECONDS
from tempoexpress.model import Beats, Performance, Take, style_of
from tempoexpress.web.forms import AnalysisForm, Choice, Correction, Drill, FileForm, TransformForm
from tempoexpress.web.jobs import Job, for_page
from tempoexpress.web.uploads import Upload, UploadFolder

_MOST_OPEN = 4  # a closed tab is not reported, so the take that was used longest ago is closed
_KEPT_RESULTS = 3  # the page plays an old one until it has the new
_SHORTEST_NOTE_SECONDS = 0.01
_ORIGINAL = FileForm("original")


@dataclass(eq=False)
class StoredResult:
    """A result, with the `files` made of it so far in `folder`, and its latest drill."""

    solved: solving.Result
    form: TransformForm
    folder: Path
    files: dict[FileForm, Path] = field(default_factory=dict)
    drill: tuple[Drill, solving.Result] | None = None


class OpenTake:
    """A transcribed take and its latest results. Hold `lock` to use it.

    `uploads` has the "take", and perhaps a "score" and a "backing".
    """

    def __init__(
        self, folder: UploadFolder, uploads: Mapping[str, Upload], cases: Path, config: Config
    ) -> None:
        self.uploads, self.lock = uploads, Lock()
        self.results: dict[str, StoredResult] = {}
        self._folder, self._cases = folder.path, cases
        score, backing = uploads.get("score"), [uploads["backing"].path] if "backing" in uploads else []
        self._options = Options(speed=1, score=score.path if score else None, config=config)
        opened = open_source(uploads["take"].path, self._options, backing)
        self._source = folder.resources.enter_context(opened)
        self._waveform = Waveform.of(self._source)
        self._is_recorded = self._source.transcription.sound is not None
        # A recording's original, with and without backing, serves all results, so that it plays on.
        self._originals: dict[bool, Path] = {}
        self._warnings = tuple(folder.job.warnings)
        self._analysed = lru_cache(maxsize=2)(self._analyse)
        self._resources = folder.resources.pop_all()

    def transform(self, form: TransformForm, job: Job) -> tuple[str, View]:
        """Solve with the settings of `form` and render the sound. Returns the result's key and its view."""
        options = replace(
            self._options,
            to_bpm=form.to_bpm,
            speed=form.speed,
            from_bpm=form.analysis.from_bpm,
            keep=form.keep,
            transpose=form.transpose,
            edits=form.edits,
            like=form.like,
            mix=form.mix and "backing" in self.uploads,
            cases=self._cases if self._cases.exists() else None,
        )
        source, problem = self._analysed(form.analysis)
        choices = _by_segment(form.choices, problem.take) if problem else {}
        solved = solving.solve(
            source, problem, options, cases=self._cases, choices=choices, alternatives=True
        )
        key, waveform = secrets.token_hex(8), Waveform(source)
        result = StoredResult(solved, form, self._folder / key)
        if options.mix in self._originals:
            result.files[_ORIGINAL] = self._originals[options.mix]
        self.write(result, FileForm(), waveform)
        self.results[key] = result
        for old in list(self.results)[:-_KEPT_RESULTS]:
            shutil.rmtree(self.results.pop(old).folder, ignore_errors=True)
        return key, self._view(solved, waveform, choices, [*self._warnings, *job.warnings])

    def solved(self, result: StoredResult, drill: Drill | None) -> solving.Result:
        """The result itself, or its drill. The files of an earlier drill are removed."""
        if drill is None:
            return result.solved
        if not result.drill or result.drill[0] != drill:
            result.drill = drill, _solve_drill(result, drill, self._cases)
            for old in [form for form in result.files if form.drill]:
                result.files.pop(old).unlink(missing_ok=True)
        return result.drill[1]

    def write(self, result: StoredResult, form: FileForm, waveform: Waveform | None = None) -> Path:
        """Make a file of a result, unless it is there. The page plays WAV, which takes no time to encode."""
        solved, shared = self.solved(result, form.drill), form == _ORIGINAL and self._is_recorded
        if form not in result.files:
            (folder := self._folder if shared else result.folder).mkdir(exist_ok=True)
            path = folder / f"{form.version}-{secrets.token_hex(8)}.{form.format or 'wav'}"
            if form.version == "backing":
                if "backing" not in self.uploads:
                    raise TempoExpressError("This take has no backing track.")
                outputs.write_backing(path, solved, 0)
            elif form.format:
                outputs.write_result(path, versions(solved)[form.version])
            else:
                sound = page_sound(versions(solved)[form.version], waveform)
                write_audio(path, sound.blocks, rate=sound.rate, channels=sound.channels)
            result.files[form] = path
            if shared:
                self._originals[solved.options.mix] = path
        return result.files[form]

    def find_file(self, name: str) -> Path | None:
        """The file of that name, if it was made of one of the results that are kept. It needs no lock."""
        paths = (path for result in list(self.results.values()) for path in list(result.files.values()))
        return next((path for path in paths if path.name == name), None)

    def close(self) -> None:
        """Close the take's files and remove them."""
        with self.lock:
            self._resources.close()

    def _analyse(self, form: AnalysisForm) -> tuple[Source, Problem | None]:
        source, parts = self._source, self._source.parts
        transcription, notes = source.transcription, source.transcription.notes
        for correction in form.corrections:
            notes = _corrected(notes, correction, source.seconds if transcription.sound else MAX_SECONDS)
        if form.part is not None and not (parts := parts[form.part : form.part + 1]):
            raise TempoExpressError("The score has no such part.")
        fit = transcription.fit
        if parts and (form.corrections or form.part is not None):
            fit = fit_score(parts, notes, self._options.settings.following)
        source = replace(
            source,
            transcription=replace(transcription, notes=notes, fit=fit),
            material=replace(source.material, beats=None if form.beats is None else Beats.of(form.beats)),
        )
        options = replace(self._options, from_bpm=form.from_bpm, style=form.style or "auto")
        return source, solving.analyse(source, options)

    def _view(
        self, solved: solving.Result, after: Waveform, choices: Mapping[int, str], warnings: Sequence[str]
    ) -> View:
        """The report's view in the page's words, with what the controls need."""
        names = {role: upload.name for role, upload in self.uploads.items()}
        texts = (text.removeprefix(f"{names['take']}: ") for text in warnings)
        shown = view(names["take"], solved, (self._waveform, after), [t[:1].upper() + t[1:] for t in texts])
        return shown | {
            "lines": [(heading, for_page(text)) for heading, text in shown["lines"]],
            "offered": _offered(solved.solutions[0], solved.problem.take) if solved.problem else [],
            "chosen": choices,
            "files": names,
            "tune": self.uploads.get("score", self.uploads["take"]).stem,
            "parts": [part.name for part in self._source.parts],
            "performers": [each.name for each in performers(store.takes(self._cases))],
            "tempo_in_doubt": bool(solved.problem and solved.problem.warning),
        }


class OpenTakes:
    """The takes that were used last, by the random keys that the page has for them."""

    def __init__(self) -> None:
        self._takes: dict[str, OpenTake] = {}
        self._lock = Lock()

    def add(self, take: OpenTake) -> str:
        """Add a take and return its key. If too many are open, the least recently used is closed."""
        with self._lock:
            self._takes[key := secrets.token_hex(16)] = take
            surplus = list(self._takes)[:-_MOST_OPEN]
        for old in surplus:
            self.discard(old)
        return key

    def find(self, key: str) -> OpenTake | None:
        """The take with that key, if it is still open."""
        with self._lock:
            if key in self._takes:
                self._takes[key] = self._takes.pop(key)
            return self._takes.get(key)

    def discard(self, key: str) -> None:
        """Close the take with that key, if it is still open."""
        with self._lock:
            take = self._takes.pop(key, None)
        if take:
            take.close()

    def close(self) -> None:
        """Close all the takes."""
        for key in list(self._takes):
            self.discard(key)


def _solve_drill(result: StoredResult, drill: Drill, cases: Path) -> solving.Result:
    """What `--section --repeat` makes of the corrected notes, with the tempo and feel of the whole take."""
    source, problem, given = result.solved.source, result.solved.problem, result.form.analysis
    sound, notes = source.transcription.sound, source.transcription.notes
    section = drill.start_seconds, min(drill.end_seconds, source.seconds)
    found_bpm = problem.beats.tempo_bpm(*section) if problem and problem.beats and not given.beats else None
    options = replace(
        result.solved.options,
        section=section,
        repeat=drill.passes,
        to_bpm=None,
        speed=(result.solved.summary.speed, drill.last_speed),
        score=None,
        notes=notes_to_array(notes) if sound and given.corrections else None,
        beats=given.beats,
        from_bpm=found_bpm,
        style=style_of(problem.take.swing) if problem else "auto",
    )
    passage = transcribe_source(sound or notes, options, name=source.name, backing=source.whole.backing)
    return solving.solve(passage, solving.analyse(passage, options), options, cases=cases)


def _corrected(notes: Performance, correction: Correction, end_seconds: float) -> Performance:
    """New notes have full confidence and the loudness of the first that they replace. None overlaps."""
    first, stop, count = correction.first, correction.first + correction.count, len(correction.notes)
    if stop > len(notes):
        raise TempoExpressError("There is no such note to correct.")
    if len(notes) == correction.count and not count:
        raise TempoExpressError("A take needs at least one note.")
    notes, new = notes[np.r_[:first, np.full(count, first), stop : len(notes)]], slice(first, first + count)
    for column, values in zip(
        (notes.onset_seconds, notes.offset_seconds, notes.pitch),
        np.reshape(correction.notes, (-1, 3)).T,
        strict=True,
    ):
        column[new] = values
    notes.confidence[new] = 1
    offsets = np.minimum(notes.offset_seconds, np.r_[notes.onset_seconds[1:], end_seconds])
    lengths = offsets - notes.onset_seconds
    if lengths.min() <= 0 or np.any(lengths[new] < _SHORTEST_NOTE_SECONDS):
        raise TempoExpressError(
            "A note must start after the one before it starts, and before both its own end and the next note."
        )
    return replace(notes, offset_seconds=offsets)


def _by_segment(choices: Iterable[Choice], take: Take) -> dict[int, str]:
    starts, labels = [notes.start for notes in take.segments], {}
    for choice in choices:
        owner = take.played["owner"][np.abs(take.notes.onset_seconds - choice.at_seconds).argmin()]
        labels[int(np.searchsorted(starts, owner, "right")) - 1] = choice.label
    return labels


def _offered(solution: Solution, take: Take) -> list[list[tuple[str, bool]]]:
    """For each segment, the labels to choose from, and whether all that each one cites is synthetic."""
    menus = []
    for options in solution.options:
        menu: dict[str, bool] = {}
        for each in options if take.played_in(options[0].notes) else ():
            menu.setdefault(each.label, {cited.example.origin for cited in each.citations} == {"synthetic"})
        menus.append(list(menu.items()))
    return menus
