"""Making cases from users' files, before they are stored: single takes, corpus files and whole folders.

In a folder, one bad file never stops the rest: it is noted as skipped, with the reason.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from tempoexpress import pipeline
from tempoexpress.analysis.fit import Fit, fit_score
from tempoexpress.api.inputs import open_take, read_score
from tempoexpress.api.transcripts import cached_notes
from tempoexpress.casebase.export import MANIFEST, Exported, is_system_entry, read_export
from tempoexpress.casebase.retention import case_of
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError, about, progress, warn
from tempoexpress.io.audio import AUDIO_SUFFIXES
from tempoexpress.io.beats import read_beats
from tempoexpress.io.corpus import Corpus, CorpusTake, read_corpus_file
from tempoexpress.io.kinds import kind_of
from tempoexpress.melody.pairing import pair
from tempoexpress.model import Beats, Case, Origin, Part, Performance, Style, style_of
from tempoexpress.pipeline import Transcription
from tempoexpress.rhythm.known_beats import check_beats

_BEATS_SUFFIX = ".beats"
_NO_MUSIC = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".html", ".toml", ".py", ".zip", ".docx", ".mscz"}
_DATABASES = {".db", ".sqlite", ".sqlite3"}
# Two takes without a score are of one tune if they agree this well, over this share of the first.
_SAME_TUNE_AGREEMENT, _SAME_TUNE_SHARE = 0.7, 0.75


@dataclass(frozen=True)
class Skipped:
    """A file, or a take within it, that gave no case."""

    path: Path
    reason: str


@dataclass
class ImportResult:
    """The cases made so far and the files skipped. `style` and `performer` overrule what the files say."""

    config: Config
    style: Style | None
    performer: str = ""
    cases: list[Case] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)

    def add(
        self,
        take: Path,
        parts: Sequence[Part],
        tune: str,
        origin: Origin = "played",
        *,
        name: str | None = None,
        notes: Path | None = None,
        style: Style | None = None,
        beats: Beats | None = None,
        bpm: float | None = None,
        part: str | int | None = None,
        maybe: Part | None = None,
    ) -> Case:
        """Make a case of a take of one of `parts`.

        With no parts, the take is of the tune `maybe` if it follows that closely, and else gets an inferred
        score. `notes` replaces those found in a recording. `beats` default to a `.beats` file beside it.
        """
        if beats is None and (beside := take.with_suffix(_BEATS_SUFFIX)).is_file() and beside != take:
            beats = read_beats(beside)
        with open_take(take, self.config, score=parts or None, part=part, notes=notes) as found, about(take):
            if found.track and found.track.chordal and not notes:
                raise TempoExpressError("seems to hold chords or an accompaniment. A case is one line.")
            if maybe and not parts and (fit := self._close_fit(maybe, found.notes)):
                found, tune = replace(found, fit=fit), maybe.name
            if found.fit and len(parts) > 1:
                tune = f"{tune} ({found.fit.part.name})"
            problem = pipeline.analyse(found, self.config, style=self.style or style, beats=beats, bpm=bpm)
            case = case_of(problem.take, found.fit, tune, name or take.stem, origin, self.performer)
        if not case.steady:
            warn(f"{take}: no steady beat was found, so its timing is not learnt. --beats would help.")
        elif problem.warning:
            warn(f"{take}: {problem.warning}")
        self.cases.append(replace(case, inferred=not parts))
        return self.cases[-1]

    def add_corpus(self, path: Path, corpus: Corpus) -> None:
        """Make a case of each take of a corpus file that allows it."""
        self.skipped += [Skipped(path, fault) for fault in corpus.faults]
        for done, take in enumerate(corpus.takes, 1):
            with self.skipping(path), about(take.tune if len(corpus.takes) > 1 else path):
                self.cases.append(self._corpus_case(take))
            progress("Reading solos", done / len(corpus.takes))

    @contextmanager
    def skipping(self, path: Path) -> Iterator[None]:
        """Note an error within as the reason why `path` was skipped."""
        try:
            yield
        except TempoExpressError as error:
            self.skipped.append(Skipped(path, str(error).removeprefix(f"{path}: ")))

    def _corpus_case(self, take: CorpusTake) -> Case:
        fit, beats = None, None
        if take.score:
            fit = fit_score([Part(take.tune, take.score)], take.notes, self.config.following)
        with suppress(TempoExpressError):  # the solo's tempo serves in place of beats that miss it
            if take.beats:
                check_beats(take.beats, take.notes)
                beats = take.beats
        known = {"style": self.style or take.style, "beats": beats, "bpm": None if beats else take.tempo_bpm}
        problem = pipeline.analyse(Transcription(take.notes, fit), self.config, **known)
        return case_of(problem.take, fit, take.tune, take.name, "played", self.performer or take.performer)

    def _close_fit(self, part: Part, notes: Performance) -> Fit | None:
        with suppress(TempoExpressError):
            fit = fit_score([part], notes, self.config.following)
            share = len(np.unique(fit.index)) / len(part.score)
            if fit.agreement >= _SAME_TUNE_AGREEMENT and share >= _SAME_TUNE_SHARE:
                return fit
        return None


def tune_name(score: Path) -> str:
    """The name that a score file gives its tune: its own, or its folder's if it is `score.*`."""
    return score.resolve().parent.name if score.stem.lower() == "score" else score.stem


def gather(root: Path, result: ImportResult) -> None:
    """Make cases of all that is in the folder `root` and those within it, or of one corpus file."""
    folders = list(_folders(root, result)) if root.is_dir() else [[root]]
    loose, done, total = _LooseFiles(result), 0, sum(map(len, folders))
    for files in folders:
        for _ in _read_folder(files, result, loose):
            done += 1
            progress("Importing", done / total)
    progress("Importing", 1)
    has_scores = any(_is_score_name(file) for files in folders for file in files)
    loose.add_takes(infer=not has_scores)


@dataclass
class _LooseFiles:
    """The scores and takes outside tune folders. A take maps to its corrected notes, if it has any."""

    result: ImportResult
    scores: list[Path] = field(default_factory=list)
    takes: dict[Path, Path | None] = field(default_factory=dict)

    def read(self, file: Path, notes: Path | None) -> None:
        """A corpus file gives its cases at once. A MIDI file counts as a score, unless it has beats."""
        if corpus := read_corpus_file(file):
            self.result.add_corpus(file, corpus)
        elif kind_of(file) in ("midi", "musicxml") and not _has_beats(file):
            self.scores.append(file)
        else:
            self.takes[file] = notes

    def add_takes(self, *, infer: bool) -> None:
        """A take goes with the score of its own name, else with the one whose melody it holds.

        One that has no partner gets an inferred score if it has beats, or with `infer` if there are no
        scores at all. Among scores, it is more likely a mistake.
        """
        result, parts, used = self.result, {}, set()
        for score in self.scores:
            with result.skipping(score):
                parts[score] = read_score(score, None, result.config)
        partners = self._partners(parts)
        for done, (take, partner) in enumerate(partners.items(), 1):
            with result.skipping(take):
                if partner:
                    result.add(take, parts[partner], partner.stem, notes=self.takes[take])
                    used.add(partner)
                elif _has_beats(take) or (infer and not self.scores):
                    result.add(take, (), take.stem, notes=self.takes[take])
                else:
                    raise TempoExpressError(
                        "no score was found for it. Put it in a folder with its score.*, or let `cases add` "
                        "infer one."
                    )
            progress("Adding", done / len(partners))
        unused = "no take of this score was found. If it is a take itself, `cases add --no-score` adds it."
        result.skipped += [Skipped(score, unused) for score in parts if score not in used]

    def _partners(self, parts: Mapping[Path, Sequence[Part]]) -> dict[Path, Path | None]:
        by_name = {score.with_suffix(""): score for score in parts}
        named = {take: by_name.get(take.with_suffix("")) for take in self.takes}
        if not parts:
            return named
        played = {}
        for take in (take for take, score in named.items() if not score):
            with self.result.skipping(take):
                played[take] = cached_notes(self.takes[take] or take, self.result.config)
        lines = [(score, part.score) for score, own in parts.items() for part in own]
        found = pair([line for _, line in lines], list(played.values()), self.result.config)
        by_melody = {take: None if n is None else lines[n][0] for take, n in zip(played, found, strict=True)}
        return {take: score for take, score in named.items() if score} | by_melody


def _folders(root: Path, result: ImportResult) -> Iterator[list[Path]]:
    """The files of each folder, sorted."""

    def unreadable(error: OSError) -> None:
        result.skipped.append(Skipped(Path(error.filename), f"cannot be read ({error.strerror})."))

    seen = set()  # links may lead in circles
    for folder, inner, names in os.walk(root, onerror=unreadable, followlinks=True):
        fresh = (real := os.path.realpath(folder)) not in seen
        seen.add(real)
        inner[:] = sorted(name for name in inner if fresh and not is_system_entry(name))
        if fresh and (files := [Path(folder, name) for name in sorted(names) if not is_system_entry(name)]):
            yield files


def _read_folder(files: Sequence[Path], result: ImportResult, loose: _LooseFiles) -> Iterator[None]:
    """Read an export, a tune's folder or loose files. Yields once a take, for progress."""
    exported: dict[Path, Exported] = {}
    if (manifest := files[0].with_name(MANIFEST)) in files:
        with result.skipping(manifest):
            exported = dict(read_export(manifest.parent))
            files = [file for file in files if file != manifest]
        if manifest in files:
            return
    scores = list(filter(_is_score_name, files))
    parts = cache(lambda: read_score(scores[0], None, result.config))
    corrected = _corrected_notes(files)
    others = {*scores, *corrected.values(), *(file.with_suffix(_BEATS_SUFFIX) for file in files)}
    takes = [file for file in files if file not in others]
    if scores and not takes:
        result.skipped.append(Skipped(scores[0], "has no takes beside it."))

    for file in takes:
        with result.skipping(file):
            if file.suffix.lower() in _NO_MUSIC:
                raise TempoExpressError("is neither a take nor a score.")
            if file in exported:
                _add_exported(file, exported[file], parts, result)
            elif scores and file.suffix.lower() not in _DATABASES:
                tune = next((each.case.tune for each in exported.values() if each.case), tune_name(scores[0]))
                result.add(file, parts(), tune, notes=corrected.get(file))
            else:
                loose.read(file, corrected.get(file))
        yield


def _add_exported(
    file: Path, exported: Exported, edited_parts: Callable[[], Sequence[Part]], result: ImportResult
) -> None:
    """Keep the stored case, or if its files were edited, analyse them as they stand."""
    old = exported.case
    if old is None:
        raise TempoExpressError(f"its entry in {MANIFEST} is damaged. Remove that file to import the take.")
    performer = result.performer or old.performer
    if not exported.take_edited and not exported.score_edited:
        result.cases.append(replace(old, performer=performer))
        return
    stored, beats = Part(old.tune, old.score), None
    parts = edited_parts() if exported.score_edited else [] if old.inferred else [stored]
    if old.pulse:
        places, seconds = old.pulse
        whole_beats = np.arange(np.ceil(places[1]), places[-2])  # the two ends lie far outside the take
        beats = Beats.of(np.interp(whole_beats, places, seconds))
    new = result.add(
        file, parts, old.tune, old.origin, name=old.name, style=style_of(old.swing), beats=beats, maybe=stored
    )
    result.cases[-1] = replace(new, performer=performer)


def _corrected_notes(files: Sequence[Path]) -> dict[Path, Path]:
    """A CSV with a recording's name holds its notes: the two are one take."""
    tables = {file.stem: file for file in files if file.suffix.lower() == ".csv"}
    return {f: tables[f.stem] for f in files if f.suffix.lower() in AUDIO_SUFFIXES and f.stem in tables}


def _is_score_name(file: Path) -> bool:
    return file.stem.lower() == "score" and file.suffix.lower() not in _NO_MUSIC | _DATABASES


def _has_beats(take: Path) -> bool:
    return take.with_suffix(_BEATS_SUFFIX).is_file()
