"""Build and look into a case base."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple, get_args

from tempoexpress.api.importing import ImportResult, Skipped, gather, tune_name
from tempoexpress.api.inputs import ConfigLike, PathLike, check_choice, existing_cases, read_score, settings
from tempoexpress.casebase import database, store
from tempoexpress.casebase.coverage import Coverage, coverage
from tempoexpress.casebase.export import write_export
from tempoexpress.casebase.home import user_cases
from tempoexpress.casebase.names import clean_name
from tempoexpress.casebase.store import StoredTake
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.model import Origin, Score, Style
from tempoexpress.resources import STARTER_CASES


@dataclass(frozen=True)
class Added:
    """`known` takes were in the case base already, and changed nothing."""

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
        score: PathLike,
        takes: PathLike | Iterable[PathLike],
        *,
        tune: str | None = None,
        part: str | int | None = None,
        style: Style | None = None,
        origin: Origin = "played",
        config: ConfigLike = None,
    ) -> Added:
        """Add takes of one score, all or none. The feel is heard unless `style` gives it."""
        check_choice("origin", origin, get_args(Origin))
        result, score = self._start(style, config), Path(score)
        parts = read_score(score, part, result.config)
        paths = [Path(takes)] if isinstance(takes, str | Path) else list(map(Path, takes))
        for done, take in enumerate(paths, 1):
            result.add(take, parts, tune or tune_name(score), origin)
            progress("Adding", done / len(paths))
        return self._store(result, rename=tune is None)

    def import_folder(
        self, folder: PathLike, *, style: Style | None = None, config: ConfigLike = None
    ) -> Added:
        """Add every take found in a folder and those within it, and say what was skipped and why."""
        result = self._start(style, config)
        if not Path(folder).exists():
            raise TempoExpressError(f"{folder}: there is no such folder. Check the name.")
        gather(Path(folder), result)
        return self._store(result)

    def takes(self, tune: str | None = None) -> tuple[StoredTake, ...]:
        """Every take, or those of one tune; by tune and tempo."""
        takes = store.takes(existing_cases(self._named))
        if tune is None:
            return tuple(takes)
        name = self._one_of(tune, {take.tune for take in takes}, "tune")
        return tuple(take for take in takes if take.tune == name)

    def coverage(self, tune: str | None = None) -> Coverage:
        return coverage(self.takes(tune))

    def remove(self, tune: str, takes: str | Iterable[str] = ()) -> tuple[StoredTake, ...]:
        """Remove the named takes of a tune, or with none named the whole tune."""
        own = {take.name: take for take in self.takes(tune)}
        names = {self._one_of(name, own, "take") for name in ([takes] if isinstance(takes, str) else takes)}
        doomed = tuple(take for name, take in own.items() if name in names or not names)
        store.remove(self.path, doomed)
        return doomed

    def export(self, folder: PathLike) -> int:
        """Write plain files that import back without loss. Returns the number of takes."""
        cases = store.cases(existing_cases(self._named))
        if not cases:
            raise TempoExpressError(f"{self.path}: holds no cases to export.")
        write_export(Path(folder), cases)
        return len(cases)

    def _start(self, style: Style | None, config: ConfigLike) -> ImportResult:
        if style is not None:
            check_choice("style", style, get_args(Style))
        database.check(self.path)
        return ImportResult(settings(config), style)

    def _store(self, result: ImportResult, *, rename: bool = True) -> Added:
        stored = store.add(self.path, result.cases, result.config, rename=rename) if result.cases else []
        new, known = (tuple(take for take, fresh in stored if fresh == wanted) for wanted in (True, False))
        return Added(new, known, tuple(result.skipped))

    def _one_of(self, name: str, names: Iterable[str], kind: str) -> str:
        name, names = clean_name(name), sorted(names)
        if name in names:
            return name
        hint = "".join(f" Did you mean “{near}”?" for near in get_close_matches(name, names, 1, 0.5))
        raise TempoExpressError(f"{self.path}: has no {kind} “{name}”.{hint or ' `cases list` names them.'}")


class Tune(NamedTuple):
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
