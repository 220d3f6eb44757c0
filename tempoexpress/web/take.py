"""A take that is open in the app. It is heard once, and analysed again only when the user corrects it."""

import secrets
import shutil
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from threading import Lock

from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.fit import fit_score
from tempoexpress.analysis.problem import Problem
from tempoexpress.api import solving
from tempoexpress.api.inputs import Transcription, open_take, read_score
from tempoexpress.api.outputs import write_plan
from tempoexpress.api.report.view import View, versions, view
from tempoexpress.api.summary import summarise
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.limits import MAX_SECONDS
from tempoexpress.model import Plan
from tempoexpress.web import revising
from tempoexpress.web.forms import Reading, TransformForm, WantedFile
from tempoexpress.web.jobs import for_page
from tempoexpress.web.uploads import Tray, Upload

_KEPT_RESULTS = 3  # the page plays an old one until it has the new


@dataclass(frozen=True, eq=False)
class Result:
    """`files` are those made so far, by name."""

    heard: Transcription
    problem: Problem
    plan: Plan
    view: View
    folder: Path
    files: dict[str, Path] = field(default_factory=dict)


class OpenTake:
    """Hold `turn` to use it."""

    def __init__(self, tray: Tray, source: Upload, score: Upload | None, cases: Path, config: Config) -> None:
        self.source, self.score, self.turn = source, score, Lock()
        self.results: dict[str, Result] = {}
        self._folder, self._cases, self._config = tray.folder, cases, config
        self._parts = read_score(score.path, None, config) if score else []
        self._heard = tray.resources.enter_context(open_take(source.path, config, score=self._parts or None))
        self._seconds = sound.frames / sound.rate if (sound := self._heard.sound) else None
        self._remarks = tuple(tray.job.warnings)
        self._understood = lru_cache(maxsize=2)(self._understand)
        self._resources = tray.resources.pop_all()

    def transform(self, wish: TransformForm) -> str:
        """Returns the key of the result."""
        reading, config = wish.reading, self._config
        solving.check_numbers(to_bpm=wish.to_bpm, speed=wish.speed, from_bpm=reading.from_bpm, keep=wish.keep)
        heard, problem = self._understood(reading)
        speed = wish.speed or solving.speed_for(problem, wish.to_bpm or 0)
        choices = revising.by_segment(wish.choices, problem.take)
        request = Request(speed, config.adaptation.method, wish.keep, choices, alternatives=True)
        solution = solving.solve(problem, request, self._cases, config)
        remarks = (*self._remarks, *map(for_page, heard.fit.remarks if heard.fit else ()))
        summary = summarise(problem, request, solution, config, remarks)
        shown = view(self.source.name, self._seconds, problem, solution, summary, config) | {
            "offered": revising.offered(solution, problem.take),
            "chosen": choices,
            "score": self.score and self.score.name,
            "tune": (self.score or self.source).stem,
            "parts": [part.name for part in self._parts],
            "recorded": self._seconds is not None,
        }
        key = secrets.token_hex(8)
        self.results[key] = Result(heard, problem, solution.plan, shown, self._folder / key)
        for old in list(self.results)[:-_KEPT_RESULTS]:
            shutil.rmtree(self.results.pop(old).folder, ignore_errors=True)
        return key

    def write(self, result: Result, wanted: WantedFile) -> str:
        """Returns the file's name. The page plays 16-bit WAV, which takes no time to encode."""
        name = f"{wanted.version}.{wanted.format or 'page.wav'}"
        if name not in result.files:
            result.folder.mkdir(exist_ok=True)
            heard = result.heard if wanted.format else replace(result.heard, subtype="PCM_16")
            write_plan(result.folder / name, heard, versions(result.plan)[wanted.version], self._config)
            result.files[name] = result.folder / name
        return name

    def close(self) -> None:
        with self.turn:
            self._resources.close()

    def _understand(self, reading: Reading) -> tuple[Transcription, Problem]:
        heard, parts = self._heard, self._parts
        for correction in reading.corrections:
            heard = replace(
                heard, notes=revising.corrected(heard.notes, correction, self._seconds or MAX_SECONDS)
            )
        if reading.part is not None and not (parts := parts[reading.part : reading.part + 1]):
            raise TempoExpressError("The score has no such part.")
        if parts and (reading.corrections or reading.part is not None):
            heard = replace(heard, fit=fit_score(parts, heard.notes, self._config.following))
        return heard, solving.understand(heard, self._config, reading.from_bpm, reading.style)
