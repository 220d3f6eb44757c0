"""The cases made from some files, before they are stored, and the files that were skipped.

Files outside tune folders: corpus files, which bring their score, and scores and takes to be paired.

Finding the cases in a folder: tune folders, exports, corpus files, and loose scores and takes.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from tempoexpress.analysis.fit import fit_score
from tempoexpress.api.inputs import open_take, read_score
from tempoexpress.api.transcripts import cached_notes
from tempoexpress.casebase.export import MANIFEST, Exported, read_export
from tempoexpress.casebase.retention import retain
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.io.audio import AUDIO_SUFFIXES
from tempoexpress.io.corpus import read_corpus_file
from tempoexpress.io.kinds import kind_of
from tempoexpress.melody.pairing import pair
from tempoexpress.model import Case, Origin, Part, Style, style_of


@dataclass(frozen=True)
class Skipped:
    path: Path
    reason: str


@dataclass
class ImportResult:
    """`style` is the user's word on the feel, which overrules any other."""

    config: Config
    style: Style | None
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
    ) -> None:
        with open_take(take, self.config, score=parts, notes=notes) as heard:
            if heard.track and heard.track.chordal and not notes:
                raise TempoExpressError(
                    f"{take}: seems to hold chords or an accompaniment. A case is one line."
                )
        assert heard.fit
        tune = f"{tune} ({heard.fit.part.name})" if len(parts) > 1 else tune
        name, style = name or take.stem, self.style or style
        self.cases.append(retain(tune, name, origin, heard.notes, heard.fit, self.config, style))

    @contextmanager
    def skipping(self, path: Path) -> Iterator[None]:
        try:
            yield
        except TempoExpressError as error:
            self.skipped.append(Skipped(path, str(error).removeprefix(f"{path}: ")))


def tune_name(score: Path) -> str:
    return score.resolve().parent.name if score.stem.lower() == "score" else score.stem


def corrected_notes(files: Sequence[Path]) -> dict[Path, Path]:
    """A CSV with a recording's name holds its notes: the two are one take."""
    tables = {file.stem: file for file in files if file.suffix.lower() == ".csv"}
    return {f: tables[f.stem] for f in files if f.suffix.lower() in AUDIO_SUFFIXES and f.stem in tables}


@dataclass
class UnsortedFiles:
    result: ImportResult
    _scores: list[Path] = field(default_factory=list)
    _takes: dict[Path, Path | None] = field(default_factory=dict)  # with their corrected notes

    def read(self, file: Path, notes: Path | None) -> None:
        """A loose MIDI file counts as a score."""
        result, corpus = self.result, read_corpus_file(file)
        if corpus is None and kind_of(file) in ("midi", "musicxml"):
            self._scores.append(file)
        elif corpus is None:
            self._takes[file] = notes
        for take in corpus or ():
            with result.skipping(file):
                fit = fit_score([Part(take.tune, take.score)], take.notes, result.config.following)
                style = result.style or take.style
                result.cases.append(
                    retain(take.tune, take.name, "played", take.notes, fit, result.config, style)
                )

    def pair(self) -> None:
        """A take goes with the score of its own name, else with the one whose melody it holds."""
        result, parts, used = self.result, {}, set()
        for score in self._scores:
            with result.skipping(score):
                parts[score] = read_score(score, None, result.config)
        by_name = {score.with_suffix(""): score for score in parts}
        paired = {take: by_name.get(take.with_suffix("")) for take in self._takes}
        if parts:
            unnamed = [take for take, score in paired.items() if not score]
            paired = {take: score for take, score in paired.items() if score} | self._by_melody(
                unnamed, parts
            )
        for done, (take, partner) in enumerate(paired.items(), 1):
            with result.skipping(take):
                if partner is None:
                    raise TempoExpressError("no score was found for it. Put it in a folder with its score.*.")
                result.add(take, parts[partner], partner.stem, notes=self._takes[take])
                used.add(partner)
            progress("Adding", done / len(paired))
        result.skipped += [
            Skipped(score, "no take of this score was found.") for score in parts if score not in used
        ]

    def _by_melody(
        self, takes: Sequence[Path], parts: Mapping[Path, Sequence[Part]]
    ) -> dict[Path, Path | None]:
        heard = {}
        for take in takes:
            with self.result.skipping(take):
                heard[take] = cached_notes(self._takes[take] or take, self.result.config)
        lines = [(score, part.score) for score, own in parts.items() for part in own]
        found = pair([line for _, line in lines], list(heard.values()), self.result.config)
        return {take: None if n is None else lines[n][0] for take, n in zip(heard, found, strict=True)}


_NO_MUSIC = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".html", ".toml", ".py", ".db", ".zip", ".docx", ".mscz"}


def gather(root: Path, result: ImportResult) -> None:
    """One bad file never stops the rest."""
    folders = list(_folders(root, result)) if root.is_dir() else [[root]]
    loose, done, total = UnsortedFiles(result), 0, sum(map(len, folders))
    for files in folders:
        for _ in _read_folder(files, result, loose):
            progress("Importing", (done := done + 1) / total)
    progress("Importing", 1)
    loose.pair()


def _folders(root: Path, result: ImportResult) -> Iterator[list[Path]]:
    def unreadable(error: OSError) -> None:
        result.skipped.append(Skipped(Path(error.filename), f"cannot be read ({error.strerror})."))

    seen = set()  # links may lead in circles
    for folder, inner, names in os.walk(root, onerror=unreadable, followlinks=True):
        fresh = (real := os.path.realpath(folder)) not in seen
        seen.add(real)
        inner[:] = sorted(name for name in inner if fresh and not name.startswith((".", "__MACOSX")))
        if fresh and (files := [Path(folder, name) for name in sorted(names) if name[0] != "."]):
            yield files


def _read_folder(files: Sequence[Path], result: ImportResult, loose: UnsortedFiles) -> Iterator[None]:
    """Yields once a take, for progress."""
    exported: dict[Path, Exported] = {}
    if (manifest := files[0].with_name(MANIFEST)) in files:
        with result.skipping(manifest):
            exported = dict(read_export(manifest.parent))
            files = [file for file in files if file != manifest]
        if manifest in files:
            return
    scores = [file for file in files if file.stem.lower() == "score" and _musical(file)]
    parts = cache(lambda: read_score(scores[0], None, result.config))
    corrected = corrected_notes(files)
    takes = [file for file in files if file not in scores and file not in corrected.values()]
    if scores and not takes:
        result.skipped.append(Skipped(scores[0], "has no takes beside it."))

    for file in takes:
        with result.skipping(file):
            old = exported[file].case if file in exported else None
            if not _musical(file):
                raise TempoExpressError("is neither a take nor a score.")
            if file in exported and not old:
                raise TempoExpressError("its entry in tune.json is damaged.")
            if old and not (exported[file].take_edited or exported[file].score_edited):
                result.cases.append(old)
            elif old and scores:
                result.add(file, parts(), old.tune, old.origin, name=old.name, style=style_of(old.swing))
            elif scores:
                tune = next((each.case.tune for each in exported.values() if each.case), tune_name(scores[0]))
                result.add(file, parts(), tune, notes=corrected.get(file))
            else:
                loose.read(file, corrected.get(file))
        yield


def _musical(file: Path) -> bool:
    return file.suffix.lower() not in _NO_MUSIC
