"""The cases made from some files, before they are stored, and the files that were skipped."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from tempoexpress import pipeline
from tempoexpress.api.inputs import open_take
from tempoexpress.config import Config
from tempoexpress.formats.audio import AUDIO_SUFFIXES
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Case, Origin, Part, Style


@dataclass(frozen=True)
class Skipped:
    path: Path
    reason: str


@dataclass
class Haul:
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
        self.cases.append(pipeline.retain(tune, name, origin, heard.notes, heard.fit, self.config, style))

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
