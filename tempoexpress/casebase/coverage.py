"""What a case base covers, by style, tempo and performer, and what to record next (thesis 7.3.2)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import log
from typing import get_args

from tempoexpress.casebase.store import StoredTake
from tempoexpress.model import Style

# Each band is about 1.4 times as fast as the one before. The first and the last are open-ended.
_EDGES_BPM = (40, 60, 85, 120, 170, 240, 340)
_ENOUGH_NOTES = 200  # in a band, for its mean timing to be known to about 2%
_LEAST_TEMPO_RATIO = 1.2  # between two takes, for their difference to be the tempo's
_MOST_ADVICE = 3


@dataclass(frozen=True)
class Band:
    """How many takes and played notes of one style lie in a range of tempos."""

    style: Style
    from_bpm: int
    to_bpm: int
    takes: int
    notes: int


@dataclass(frozen=True)
class Coverage:
    """What a case base covers, with `advice` on what to record next.

    `paired_tunes` have takes at clearly different tempos, which teach the most.
    """

    tunes: int
    takes: int
    paired_tunes: int
    bands: tuple[Band, ...]
    advice: tuple[str, ...]


@dataclass(frozen=True)
class Performer:
    """How many takes and played notes a case base has of one performer, and at which tempos."""

    name: str
    takes: int
    notes: int
    slowest_bpm: float
    fastest_bpm: float


def performers(takes: Sequence[StoredTake]) -> tuple[Performer, ...]:
    """Count the takes by performer, in the order of their names. Takes without one are left out."""
    by_name = defaultdict(list)
    for take in sorted(takes, key=lambda take: (take.performer.casefold(), take.tempo_bpm)):
        by_name[take.performer].append(take)
    return tuple(
        Performer(name, len(own), sum(take.notes for take in own), own[0].tempo_bpm, own[-1].tempo_bpm)
        for name, own in by_name.items()
        if name
    )


def coverage(takes: Sequence[StoredTake]) -> Coverage:
    """Count the takes by style and tempo."""
    tunes = defaultdict(list)
    for take in takes:
        tunes[take.tune].append(take.tempo_bpm)
    paired = sum(max(tempos) >= _LEAST_TEMPO_RATIO * min(tempos) for tempos in tunes.values())
    bands: list[Band] = []
    advice: list[str] = []
    for style in get_args(Style):
        if own := [take for take in takes if take.style == style]:
            found = list(_bands(own, style))
            bands += found
            advice += _advice(own, found)
    if not takes:
        advice = ["Record one tune twice, slow and at least 1.5 times as fast, and add both."]
        advice.append("For jazz, `cases download weimar` brings solos by many players.")
    return Coverage(len(tunes), len(takes), paired, tuple(bands), tuple(advice))


def _bands(takes: Sequence[StoredTake], style: Style) -> Iterator[Band]:
    for low, high in pairwise(_EDGES_BPM):
        within = [t for t in takes if low <= min(max(t.tempo_bpm, _EDGES_BPM[0]), _EDGES_BPM[-1] - 1) < high]
        yield Band(style, low, high, len(within), sum(take.notes for take in within))


def _advice(takes: Sequence[StoredTake], bands: Sequence[Band]) -> list[str]:
    """For the thin bands nearest to what there is, a known tune that has no take near that tempo."""
    # A named player's only take of a tune is most likely a solo from a corpus, which no one will play again.
    counts = Counter(take.tune for take in takes)
    repeatable = {take.tune for take in takes if counts[take.tune] > 1 or not take.performer}
    wanted = []
    for band in (band for band in bands if band.notes < _ENOUGH_NOTES):
        tempo_bpm = 5 * round((band.from_bpm * band.to_bpm) ** 0.5 / 5)
        apart: dict[str, float] = {}
        for take in takes:
            apart[take.tune] = min(abs(log(take.tempo_bpm / tempo_bpm)), apart.get(take.tune, 100))
        lacking = {tune: gap for tune, gap in apart.items() if gap >= log(_LEAST_TEMPO_RATIO)}
        if lacking:
            tune = min(lacking, key=lacking.__getitem__)
            feel = "swung" if band.style == "swing" else "straight"
            what = f"“{tune}”" if tune in repeatable else "a tune"
            wanted.append((lacking[tune], f"Record {what} at about {tempo_bpm} BPM, {feel}."))
    return [text for _, text in sorted(wanted)[:_MOST_ADVICE]]
