"""Finding the cases in a folder: tune folders, exports, corpus files, and loose scores and takes."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from tempoexpress import pipeline
from tempoexpress.analysis.following.fit import fit_score
from tempoexpress.api.inputs import open_take, read_score
from tempoexpress.config import Config
from tempoexpress.formats.audio import AUDIO_SUFFIXES
from tempoexpress.formats.corpus import read_corpus_file
from tempoexpress.formats.kinds import kind_of
from tempoexpress.messages import TempoExpressError, progress
from tempoexpress.model import Case, Origin, Part, Style, style_of
from tempoexpress.retention.export import MANIFEST, read_export

_NO_MUSIC = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".html", ".toml", ".py", ".db", ".zip", ".docx", ".mscz"}


@dataclass(frozen=True)
class Skipped:
    path: Path
    reason: str


def case_from(
    take: Path,
    parts: Sequence[Part],
    tune: str,
    config: Config,
    style: Style | None,
    origin: Origin = "played",
    *,
    name: str | None = None,
    notes: Path | None = None,
) -> Case:
    with open_take(take, config, score=parts, notes=notes) as heard:
        if heard.track and heard.track.chordal and not notes:
            raise TempoExpressError(f"{take}: seems to hold chords or an accompaniment. A case is one line.")
        assert heard.fit
        tune = f"{tune} ({heard.fit.part.name})" if len(parts) > 1 else tune
        return pipeline.retain(tune, name or take.stem, origin, heard.notes, heard.fit, config, style)


def tune_name(score: Path) -> str:
    return score.absolute().parent.name if score.stem.lower() == "score" else score.stem


@dataclass
class Importer:
    """Collects `cases`, and what was `skipped`. One bad file never stops the rest."""

    config: Config
    style: Style | None
    cases: list[Case] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    _loose: dict[bool, list[Path]] = field(default_factory=lambda: {True: [], False: []})  # scores, takes

    def read(self, root: Path) -> None:
        folders = list(self._folders(root)) if root.is_dir() else [[root]]
        done, total = 0, sum(map(len, folders))
        for files in folders:
            for _ in self._read_folder(files):
                progress("Importing", min((done := done + 1) / total, 0.99))
        progress("Importing", 1)
        self._pair(self._loose[True], self._loose[False])

    def _folders(self, root: Path) -> Iterator[list[Path]]:
        def unreadable(error: OSError) -> None:
            self.skipped.append(Skipped(Path(error.filename), f"cannot be read ({error.strerror})."))

        seen = set()
        for folder, inner, names in os.walk(root, onerror=unreadable, followlinks=True):
            fresh = (real := os.path.realpath(folder)) not in seen
            seen.add(real)
            inner[:] = sorted(n for n in inner if fresh and not n.startswith((".", "__MACOSX")))
            if fresh and (files := [Path(folder, name) for name in sorted(names) if name[0] != "."]):
                yield files

    def _read_folder(self, files: list[Path]) -> Iterator[None]:
        """Yields once a file."""
        exported, scores = {}, [file for file in files if file.stem.lower() == "score" and _musical(file)]
        if manifest := next((file for file in files if file.name == MANIFEST), None):
            with self._skipping(manifest):
                exported = dict(read_export(manifest.parent))
                files = [file for file in files if file != manifest]
            if manifest in files:
                return
        parts = cache(lambda: read_score(scores[0], None, self.config))
        corrected = _corrected_notes(files)
        for file in files:
            yield
            if file in scores or file in corrected.values():
                continue
            with self._skipping(file):
                if not _musical(file):
                    raise TempoExpressError("is neither a take nor a score.")
                if file in exported and exported[file].unchanged:
                    self.cases.append(exported[file].case)
                elif file in exported and scores:
                    old = exported[file].case
                    style = self.style or style_of(old.swing)
                    self.cases.append(
                        case_from(file, parts(), old.tune, self.config, style, old.origin, name=old.name)
                    )
                elif scores:
                    tune = next((each.case.tune for each in exported.values()), tune_name(scores[0]))
                    self._add(file, parts, tune, corrected.get(file))
                else:
                    self._read_loose(file)
        if scores and all(file in scores for file in files):
            self.skipped.append(Skipped(scores[0], "has no takes beside it."))

    def _read_loose(self, file: Path) -> None:
        corpus = read_corpus_file(file)
        if corpus is None:
            self._loose[kind_of(file) in ("midi", "musicxml")].append(file)
        for take in corpus or ():
            with self._skipping(file):
                fit = fit_score([Part(take.tune, take.score)], take.notes, self.config.following)
                style = self.style or take.style
                self.cases.append(
                    pipeline.retain(take.tune, take.name, "played", take.notes, fit, self.config, style)
                )

    def _pair(self, scores: list[Path], takes: list[Path]) -> None:
        """A take goes with the score of its own name, else with the one whose melody it holds."""
        from tempoexpress.api.transcripts import cached_notes
        from tempoexpress.matching.pairing import pair

        parts, heard, used = {}, {}, set()
        for score in scores:
            with self._skipping(score):
                parts[score] = read_score(score, None, self.config)
        by_name = {score.with_suffix(""): score for score in parts}
        paired = {take: by_name.get(take.with_suffix("")) for take in takes}
        for take in (take for take in takes if parts and not paired[take]):
            del paired[take]
            with self._skipping(take):
                heard[take] = cached_notes(take, self.config)
        lines = [(score, part.score) for score, own in parts.items() for part in own]
        found = pair([line for _, line in lines], list(heard.values()), self.config)
        paired |= {take: None if n is None else lines[n][0] for take, n in zip(heard, found, strict=True)}
        for done, (take, partner) in enumerate(paired.items(), 1):
            with self._skipping(take):
                if partner is None:
                    raise TempoExpressError("no score was found for it. Put it in a folder with its score.*.")
                notes = _corrected_notes([take, *take.parent.glob("*.csv")]).get(take)
                self._add(take, partial(parts.__getitem__, partner), partner.stem, notes)
                used.add(partner)
            progress("Importing", done / len(paired))
        self.skipped += [
            Skipped(score, "no take of this score was found.") for score in parts if score not in used
        ]

    def _add(self, take: Path, parts: Callable[[], Sequence[Part]], tune: str, notes: Path | None) -> None:
        self.cases.append(case_from(take, parts(), tune, self.config, self.style, notes=notes))

    @contextmanager
    def _skipping(self, path: Path) -> Iterator[None]:
        try:
            yield
        except TempoExpressError as error:
            self.skipped.append(Skipped(path, str(error).removeprefix(f"{path}: ")))


def _musical(file: Path) -> bool:
    return file.suffix.lower() not in _NO_MUSIC


def _corrected_notes(files: Sequence[Path]) -> dict[Path, Path]:
    """A CSV with a recording's name holds its notes: the two are one take."""
    tables = {file.stem: file for file in files if file.suffix.lower() == ".csv"}
    return {f: tables[f.stem] for f in files if f.suffix.lower() in AUDIO_SUFFIXES and f.stem in tables}
