"""`CaseBase`: building a case base and looking into it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from tempoexpress import retrieval
from tempoexpress.api.importing import ImportResult, Skipped, gather, tune_name
from tempoexpress.api.inputs import (
    ConfigLike,
    PathLike,
    check_choice,
    check_range,
    existing_cases,
    read_score,
    settings,
)
from tempoexpress.casebase import database, store
from tempoexpress.casebase.coverage import Coverage, Performer, coverage, performers
from tempoexpress.casebase.export import write_export
from tempoexpress.casebase.home import user_cases
from tempoexpress.casebase.names import clean_name
from tempoexpress.casebase.store import StoredTake
from tempoexpress.errors import TempoExpressError, about, progress, warn
from tempoexpress.io.bars import TOLERANCE_QUARTERS, snap
from tempoexpress.io.beats import read_beats
from tempoexpress.io.corpus import weimar
from tempoexpress.io.kinds import kind_of
from tempoexpress.io.midi.song import read_song
from tempoexpress.limits import MAX_BPM, MIN_BPM
from tempoexpress.model import Beats, Origin, Part, Score, Style
from tempoexpress.resources import STARTER_CASES

Paths = PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Added:
    """The takes that are `new`, those that were `known` already, and what was `skipped`."""

    new: tuple[StoredTake, ...]
    known: tuple[StoredTake, ...]
    skipped: tuple[Skipped, ...] = ()


class CaseBase:
    """A case base file; with no path, the user's own. It is made when the first take is added."""

    def __init__(self, path: PathLike | None = None) -> None:
        self._named = path
        self.path = user_cases() if path is None else Path(path)

    def add(
        self,
        score: PathLike | None = None,
        takes: Paths = (),
        *,
        tune: str | None = None,
        part: str | int | None = None,
        style: Style | None = None,
        origin: Origin = "played",
        performer: str | None = None,
        beats: Paths = (),
        from_bpm: float | None = None,
        config: ConfigLike = None,
    ) -> Added:
        """Add takes, all or none: recordings, played MIDI or tables of notes.

        With no `score`, one is inferred; a recording or a table in its place counts as a take. `beats` are
        files of beats, one for each take. The feel is found unless `style` gives it. For a take that is
        there already, `performer` replaces the stored one.

        >>> CaseBase().add("blues.mid", ["slow.wav", "fast.wav"])
        >>> CaseBase().add(takes="solo.wav", performer="Ada")
        """
        check_choice("origin", origin, get_args(Origin))
        check_range("take's tempo", from_bpm, MIN_BPM, MAX_BPM)
        result = self._start(style, performer, config)
        score, paths = _score_and_takes(score, _paths(takes))
        parts = read_score(score, part, result.config) if score else []
        # Without a score, a take is first tried on the named tune, or else on the take before it.
        named = store.score_of(self.path, tune) if tune and not score else None
        maybe = Part(clean_name(tune), named) if tune and named else None
        for done, (take, own_beats) in enumerate(zip(paths, _beats(_paths(beats), paths), strict=True), 1):
            case = result.add(
                take,
                parts,
                tune or tune_name(score or take),
                origin,
                beats=own_beats,
                bpm=from_bpm,
                part=None if score else part,
                maybe=maybe,
            )
            if case.steady and not named:
                maybe = Part(case.tune, case.score)
            progress("Adding", done / len(paths))
        return self._store(result, rename=tune is None or score is None)

    def import_folder(
        self,
        folder: PathLike,
        *,
        style: Style | None = None,
        performer: str | None = None,
        config: ConfigLike = None,
    ) -> Added:
        """Add every take in a folder and those within it, or in one corpus file such as `wjazzd.db`."""
        result = self._start(style, performer, config)
        if not Path(folder).exists():
            raise TempoExpressError(f"{folder}: there is no such folder or file. Check the name.")
        gather(Path(folder), result)
        return self._store(result)

    def download(self, corpus: str = "weimar", *, url: str | None = None, config: ConfigLike = None) -> Added:
        """Fetch the Weimar Jazz Database (Jazzomat Research Project, ODbL 1.0) and import it.

        `url` names a mirror. A broken or wrong download changes nothing.
        """
        from tempoexpress.io.corpus.download import downloaded

        check_choice("corpus", corpus, ["weimar"])
        result, url = self._start(None, None, config), weimar.URL if url is None else url
        with downloaded(url, weimar.USUAL_BYTES) as file:
            try:
                if not weimar.is_database(file):
                    raise TempoExpressError("is not the Weimar Jazz Database. Check the address.")
                solos = weimar.read_weimar_database(file)
            except TempoExpressError as error:
                raise TempoExpressError(f"{url}: {error} Nothing was changed.") from error
        result.add_corpus(Path("wjazzd.db"), solos)
        if not result.cases:
            raise TempoExpressError(f"{url}: holds no solo that can be read. Nothing was changed.")
        return self._store(result)

    def takes(self, tune: str | None = None) -> tuple[StoredTake, ...]:
        """Every take, or those of one tune; by tune and tempo."""
        takes = store.takes(existing_cases(self._named))
        if tune is None:
            return tuple(takes)
        name = self._one_of(tune, {take.tune for take in takes}, "tune")
        return tuple(take for take in takes if take.tune == name)

    def performers(self) -> tuple[Performer, ...]:
        """The performers that `transform` can play `like`, by name."""
        return performers(self.takes())

    def coverage(self, tune: str | None = None) -> Coverage:
        """The takes and notes by style and tempo, of the whole case base or of one tune."""
        return coverage(self.takes(tune))

    def remove(self, tune: str, takes: str | Iterable[str] = ()) -> tuple[StoredTake, ...]:
        """Remove the named takes of a tune, or with none named the whole tune. Returns those removed."""
        own = {take.name: take for take in self.takes(tune)}
        names = {self._one_of(name, own, "take") for name in ([takes] if isinstance(takes, str) else takes)}
        removed = tuple(take for name, take in own.items() if name in names or not names)
        store.remove(self.path, removed)
        retrieval.learn(self.path, settings(None))
        return removed

    def export(self, folder: PathLike) -> int:
        """Write plain files that import back without loss. Returns the number of takes."""

        def damaged(tune: str, take: str) -> None:
            warn(f"{self.path}: “{take}” of “{tune}” is damaged, and is left out.")

        cases = store.cases(existing_cases(self._named), damaged)
        if not cases:
            raise TempoExpressError(f"{self.path}: holds no cases to export.")
        write_export(Path(folder), cases)
        return len(cases)

    def _start(self, style: Style | None, performer: str | None, config: ConfigLike) -> ImportResult:
        if style is not None:
            check_choice("style", style, get_args(Style))
        if performer is not None and not (isinstance(performer, str) and clean_name(performer, "")):
            raise TempoExpressError(f"The performer must be a name, not {performer!r}.")
        database.check(self.path)
        return ImportResult(settings(config), style, performer or "")

    def _store(self, result: ImportResult, *, rename: bool = True) -> Added:
        stored = store.add(self.path, result.cases, result.config, rename=rename) if result.cases else []
        if stored:
            retrieval.learn(self.path, result.config)
        new, known = (tuple(take for take, fresh in stored if fresh == wanted) for wanted in (True, False))
        return Added(new, known, tuple(result.skipped))

    def _one_of(self, name: str, names: Iterable[str], kind: str) -> str:
        name, names = clean_name(name), sorted(names)
        if name in names:
            return name
        hint = "".join(f" Did you mean “{near}”?" for near in get_close_matches(name, names, 1, 0.5))
        raise TempoExpressError(f"{self.path}: has no {kind} “{name}”.{hint or ' `cases list` names them.'}")


class Tune(NamedTuple):
    """A stored tune. It is `synthetic` if all its takes are."""

    name: str
    score: Score
    synthetic: bool


def known_tunes(cases: PathLike | None) -> list[Tune]:
    """The tunes of a case base, then the starter tunes."""
    tunes = []
    for path in (existing_cases(cases), STARTER_CASES):
        real = {take.tune for take in store.takes(path) if take.origin != "synthetic"}
        tunes += [Tune(name, score, name not in real) for name, score in store.scores(path).items()]
    return tunes


def _paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | Path) else list(map(Path, paths))


def _score_and_takes(first: PathLike | None, takes: list[Path]) -> tuple[Path | None, list[Path]]:
    """The first file is the score if it can be one: MusicXML or MIDI, with takes after it."""
    if first is None:
        if not takes:
            raise TempoExpressError("Name at least one take to add.")
        return None, takes
    first, kind = Path(first), kind_of(Path(first))
    if kind in ("midi", "musicxml") and takes:
        if not _is_score(first):
            warn(f"{first}: is taken as the score. If it is one of the takes, add --no-score.")
        return first, takes
    for path in (first, *takes):
        if _is_score(path):
            raise TempoExpressError(
                f"{path}: is a score. Name it first, with its takes after it. "
                "If it is a take all the same, add --no-score."
            )
    return None, [first, *takes]


def _is_score(path: Path) -> bool:
    """Whether a file is MusicXML, or MIDI whose notes start on the grid more exactly than a hand's."""
    if (kind := kind_of(path)) != "midi":
        return kind == "musicxml"
    with about(path):
        onsets = np.concatenate([[], *(voice.onset_quarters for voice in read_song(path).voices)])
    return len(onsets) > 0 and bool(snap(onsets, TOLERANCE_QUARTERS, (8, 12))[1].mean() > 0.9)


def _beats(files: Sequence[Path], takes: Sequence[Path]) -> Sequence[Beats | None]:
    if files and len(files) != len(takes):
        raise TempoExpressError(
            f"There are {len(takes)} takes and {len(files)} files of beats. Give --beats once for each take, "
            "in their order, or put TAKE.beats beside each."
        )
    return list(map(read_beats, files)) or [None] * len(takes)
