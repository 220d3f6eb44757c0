"""From the files that a user names to values: settings, a score, and a take heard and fitted to it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tempoexpress.analysis.fit import Fit, fit_score
from tempoexpress.analysis.inference import infer_score
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.config import load_config
from tempoexpress.io.kinds import kind_of
from tempoexpress.io.scores import FreePart, read_parts
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Part, Performance, Sound, Track

PathLike = str | Path
ConfigLike = str | Path | Config | None


@dataclass(frozen=True, eq=False)
class Transcription:
    """`sound`, `track` and `subtype` (the sample format) are None for a file of notes."""

    notes: Performance
    fit: Fit | None
    sound: Sound | None = None
    track: Track | None = None
    subtype: str | None = None


def settings(config: ConfigLike) -> Config:
    return config if isinstance(config, Config) else load_config(config)


def optional_path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise TempoExpressError(f"The {name} must be one of {', '.join(choices)}, not {value!r}.")


def read_score(path: Path, part: str | int | None, config: Config) -> list[Part]:
    """A score that was played in without a click gets its rhythm from its notes."""
    return [
        Part(each.name, infer_score(each.notes, config.following).score)
        if isinstance(each, FreePart)
        else each
        for each in read_parts(path, part)
    ]


@contextmanager
def open_take(
    path: PathLike,
    config: Config,
    *,
    score: PathLike | Sequence[Part] | None = None,
    part: str | int | None = None,
    notes: PathLike | None = None,
) -> Iterator[Transcription]:
    """Read audio, played MIDI or a table of notes. `notes` replaces what would be heard in audio.

    `part` is the score's, or with no score the MIDI take's.
    """
    path, kind = Path(path), kind_of(Path(path))
    if part is not None and score is None and kind != "midi":
        raise TempoExpressError("--part chooses a part of a score. Name the score with --score.")
    parts = read_score(Path(score), part, config) if isinstance(score, str | Path) else score

    def fitted(played: Performance) -> Fit | None:
        with about(path):
            return fit_score(parts, played, config.following) if parts else None

    if kind != "audio":
        if notes is not None:
            raise TempoExpressError(f"{path}: holds notes already. --notes goes with a recording.")
        played = read_notes(path, None if parts else part)
        yield Transcription(played, fitted(played))
        return

    from tempoexpress.io.audio import open_audio
    from tempoexpress.transcription.frames import analyse_frames
    from tempoexpress.transcription.notes import find_notes
    from tempoexpress.transcription.score_guided import guided_notes

    given = None if notes is None else read_notes(Path(notes))
    with open_audio(path) as sound:
        if given is not None and given.onset_seconds[-1] >= sound.frames / sound.rate:
            raise TempoExpressError(f"{notes}: has notes after the end of {path}. Do they belong together?")
        with about(path):
            track = analyse_frames(sound, config.description)
            played = find_notes(track, config.description) if given is None else given
        fit = fitted(played)
        if fit and given is None:
            played = guided_notes(track, played, fit.score, config.description)
        yield Transcription(played, fit, sound, track, sound.subtype)
