"""A take that is open in the app. It is heard once, and analysed again only when the user corrects it."""

import secrets
import shutil
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from threading import Lock

from tempoexpress.analysis.fit import fit_score
from tempoexpress.analysis.problem import Problem
from tempoexpress.api import solving
from tempoexpress.api.options import Options
from tempoexpress.api.outputs import write_result
from tempoexpress.api.report.view import View, versions, view
from tempoexpress.api.source import Source, open_source
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.limits import MAX_SECONDS
from tempoexpress.web import revising
from tempoexpress.web.forms import Reading, TransformForm, WantedFile
from tempoexpress.web.jobs import for_page
from tempoexpress.web.uploads import Tray, Upload

_KEPT_RESULTS = 3  # the page plays an old one until it has the new


@dataclass(frozen=True, eq=False)
class Result:
    """`files` are those made so far, by name."""

    solved: solving.Result
    problem: Problem
    view: View
    folder: Path
    files: dict[str, Path] = field(default_factory=dict)


class OpenTake:
    """Hold `turn` to use it."""

    def __init__(self, tray: Tray, source: Upload, score: Upload | None, cases: Path, config: Config) -> None:
        self.source, self.score, self.turn = source, score, Lock()
        self.results: dict[str, Result] = {}
        self._folder = tray.folder
        self._cases = cases
        self._options = Options(speed=1, score=score.path if score else None, config=config)
        self._source = tray.resources.enter_context(open_source(source.path, self._options))
        self._remarks = tuple(tray.job.warnings)
        self._understood = lru_cache(maxsize=2)(self._understand)
        self._resources = tray.resources.pop_all()

    def transform(self, wish: TransformForm) -> str:
        """Returns the key of the result."""
        reading = wish.reading
        options = replace(
            self._options, to_bpm=wish.to_bpm, speed=wish.speed, from_bpm=reading.from_bpm, keep=wish.keep
        )
        source, problem = self._understood(reading)
        choices = revising.by_segment(wish.choices, problem.take)
        solved = solving.solve(
            source, problem, options, cases=self._cases, choices=choices, alternatives=True
        )
        remarks = (*self._remarks, *map(for_page, solved.summary.remarks))
        solved = replace(solved, summary=replace(solved.summary, remarks=remarks))
        shown = view(self.source.name, solved) | {
            "offered": revising.offered(solved.solutions[0], problem.take),
            "chosen": choices,
            "score": self.score and self.score.name,
            "tune": (self.score or self.source).stem,
            "parts": [part.name for part in self._source.parts],
            "recorded": source.transcription.sound is not None,
        }
        key = secrets.token_hex(8)
        self.results[key] = Result(solved, problem, shown, self._folder / key)
        for old in list(self.results)[:-_KEPT_RESULTS]:
            shutil.rmtree(self.results.pop(old).folder, ignore_errors=True)
        return key

    def write(self, result: Result, wanted: WantedFile) -> str:
        """Returns the file's name. The page plays 16-bit WAV, which takes no time to encode."""
        name = f"{wanted.version}.{wanted.format or 'page.wav'}"
        if name not in result.files:
            result.folder.mkdir(exist_ok=True)
            subtype = None if wanted.format else "PCM_16"
            write_result(result.folder / name, versions(result.solved)[wanted.version], subtype=subtype)
            result.files[name] = result.folder / name
        return name

    def close(self) -> None:
        with self.turn:
            self._resources.close()

    def _understand(self, reading: Reading) -> tuple[Source, Problem]:
        heard, parts = self._source.transcription, self._source.parts
        seconds = self._source.seconds if heard.sound else MAX_SECONDS
        for correction in reading.corrections:
            heard = replace(heard, notes=revising.corrected(heard.notes, correction, seconds))
        if reading.part is not None and not (parts := parts[reading.part : reading.part + 1]):
            raise TempoExpressError("The score has no such part.")
        if parts and (reading.corrections or reading.part is not None):
            heard = replace(heard, fit=fit_score(parts, heard.notes, self._options.settings.following))
        source = replace(self._source, transcription=heard)
        options = replace(self._options, from_bpm=reading.from_bpm, style=reading.style or "auto")
        if (problem := solving.analyse(source, options)) is None:
            raise TempoExpressError(f"{self.source.name}: no notes were found to show on a page.")
        return source, problem
