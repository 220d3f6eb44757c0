"""Measure how scores are fitted to takes that differ from them, and what is refused.

    python -m benchmarks.analysis.alignment DATA

The differences are synthetic, made in real takes and in synthetic playing of held-out folk songs; every
take also has synthetic slips in a twentieth of its notes. A note is right if it is tied to its own score
note, or to none if it has none. Another pass of the same music counts as the same.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.analysis.synthetic_takes import excerpt, joined, played_straight, with_slips
from benchmarks.melodies.mtc_ann import read_songs
from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.fit import fit_score
from tempoexpress.analysis.pitch import pitch_ngrams
from tempoexpress.api.inputs import open_take
from tempoexpress.config import Config
from tempoexpress.config.analysis import FollowingConfig
from tempoexpress.errors import TempoExpressError
from tempoexpress.evaluation.tuning.labelled import LabelledTake, read_labelled_takes, score_notes
from tempoexpress.io.config import load_config
from tempoexpress.io.scores import read_parts
from tempoexpress.model import Floats, Part, Performance

Change = Callable[[LabelledTake, Generator], LabelledTake]


def _shifted(take: LabelledTake, semitones: Floats | float) -> LabelledTake:
    return replace(take, notes=replace(take.notes, pitch=take.notes.pitch + semitones))


def _part(take: LabelledTake, start: float, stop: float) -> LabelledTake:
    kept = slice(round(start * len(take.notes)), round(stop * len(take.notes)))
    return replace(take, notes=take.notes[kept], score_note=take.score_note[kept])


def _count_in(take: LabelledTake, random: Generator) -> LabelledTake:
    clicks = Performance.of(np.arange(4) / 2, np.arange(4) / 2 + 0.15, random.uniform(50, 90))
    return joined([replace(take, notes=clicks, score_note=np.full(4, -1)), take])


CHANGES: dict[str, Change] = {
    "as written": lambda take, random: take,
    "another key or octave": lambda take, random: _shifted(take, random.choice([-14, -12, -9, -2, 3, 12])),
    "A = 415, 430 or 446 Hz": lambda take, random: _shifted(take, random.choice([-1.01, -0.4, 0.23])),
    "sinking by 150 cents": lambda take, random: _shifted(take, np.linspace(0, -1.5, len(take.notes))),
    "the middle half only": lambda take, random: _part(take, 0.25, 0.75),
    "first half repeated": lambda take, random: joined([_part(take, 0, 0.5), take]),
    "middle third cut": lambda take, random: joined([_part(take, 0, 1 / 3), _part(take, 2 / 3, 1)]),
    "count-in": _count_in,
}


def share_right(take: LabelledTake, config: FollowingConfig) -> float:
    """NaN if the take is refused."""
    try:
        fit = fit_score([Part("", take.score)], take.notes, config)
    except TempoExpressError:
        return np.nan
    found = score_notes(annotate(fit.score, take.notes, config).events, len(take.notes))
    padded = np.pad(take.score.pitch, 4)
    before, after = np.r_[pitch_ngrams(padded[:-4], 5), -1], np.r_[pitch_ngrams(padded[4:], 5), -1]
    found = np.r_[fit.index, -1][found]
    return float(
        np.mean((before[found] == before[take.score_note]) | (after[found] == after[take.score_note]))
    )


def recordings(folder: Path, config: Config) -> None:
    """From real sound. Each stem is offered all four parts of its chorale; then each of the other scores."""
    sounds = sorted([*folder.glob("chorales/*.flac"), *folder.glob("violin-bach/*.mp3")])
    scores = {
        path: Part(
            path.stem, read_parts(path.with_suffix(".mid" if path.suffix == ".flac" else ".mxl"))[0].score
        )
        for path in sounds
    }
    accepted = []
    for path in sounds:
        with open_take(path, config) as heard:
            notes = heard.notes
        own = [scores[other] for other in sounds if other == path or other.stem[:3] == path.stem[:3] != "bwv"]
        fit = fit_score(own, notes, config.following)
        print(f"{path.stem:14}{fit.part.name:14}{fit.agreement:.2f}", *fit.remarks[len(own) > 1 :])
        for other in (part for part in scores.values() if all(part is not mine for mine in own)):
            wrong = LabelledTake("", other.score, notes, np.array(-1))
            accepted.append(not np.isnan(share_right(wrong, config.following)))
    print(f"{sum(accepted)} of {len(accepted)} wrong scores accepted")


def main(data: Path) -> None:
    recordings(data / "recordings", load_config())
    config, random = load_config().following, np.random.default_rng(0)
    real = [
        read_labelled_takes(data / "takes" / name, config)
        for name in ("jazz/lines", "violin/test", "piano/test")
    ]
    songs = {song.family: song.score for song in read_songs(data / "melodies") if song.held_out}
    takes = [take for corpus in real for take in [take for take in corpus if len(take.notes) >= 40][:40]]
    takes += [played_straight(score, random) for score in songs.values()]
    print(f"{len(takes)} takes{'refused':>28}  notes right")
    for name, change in CHANGES.items():
        shares = np.array([share_right(change(with_slips(t, 0.05, random), random), config) for t in takes])
        print(f"{name:28}{np.isnan(shares).mean():9.3f}{np.nanmean(shares):13.3f}")

    pairs = [
        (a, b)
        for a, b in random.choice(np.array(takes), (300, 2))
        if a.score.pitch[:8].tolist() != b.score.pitch[:8].tolist()
    ]
    for count in (8, 16, 40):
        shares = np.array(
            [
                share_right(
                    replace(excerpt(a, count, random), score=b.score, score_note=np.array(-1)), config
                )
                for a, b in pairs
            ]
        )
        print(f"{f'another tune, {count} notes':28}{np.isnan(shares).mean():9.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
