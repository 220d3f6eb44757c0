"""Traits of playing that change with tempo, measured alike in real takes and in made ones.

Distance to another take rewards playing flatly. These traits do not: a method is right when its figures
are those of real players at the new tempo.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple, SupportsFloat

import numpy as np

from tempoexpress.adaptation.changes import Changes
from tempoexpress.model import Floats, Plan, Take

Samples = Mapping[str, Floats]

_TOO_SHORT_SECONDS = 0.05


class Trait(NamedTuple):
    """A trait is the `statistic` of the samples named `of`. `form` is its format specification."""

    title: str
    of: str
    statistic: Callable[[Floats], SupportsFloat]
    form: str


TRAITS = {
    "swing": Trait("Swing ratio", "swing", lambda logs: np.exp(np.median(logs)), ".2f"),
    "swing_spread": Trait(
        "Its spread (IQR of log)", "swing", lambda x: np.ptp(np.percentile(x, [25, 75])), ".2f"
    ),
    "lay_back_beats": Trait("Lay-back (beats)", "late_beats", np.median, "z.3f"),
    "silence": Trait("Silence after off-beats", "silence", np.mean, ".1%"),
    "accent_db": Trait("Off-beat accent (dB)", "accent_db", np.mean, "z.1f"),
    "grace_ms": Trait("Grace note (ms)", "grace_ms", np.median, ".0f"),
    "quickest_ms": Trait("Quickest 5% (ms)", "interval_ms", partial(np.percentile, q=5), ".0f"),
    "too_short": Trait(
        "Notes under 50 ms", "interval_ms", lambda ms: np.mean(ms < 1000 * _TOO_SHORT_SECONDS), ".1%"
    ),
}


def sample_traits(take: Take, plan: Plan | None = None) -> Samples:
    """The samples behind `TRAITS`, of a take as it was played or as a plan of it plays it."""
    plan = plan or Plan.uniform(take.notes, 1)
    playing = Changes(take, plan).after
    on = np.flatnonzero(np.isfinite(playing.swing))
    off, following = (take.heads[take.played["owner"][on] + step] for step in (1, 2))
    samples = {
        "swing": playing.swing,
        "late_beats": playing.late_beats[on],
        "silence": 1 - playing.sounding_share[off],
        "accent_db": playing.level_db[off] - (playing.level_db[on] + playing.level_db[following]) / 2,
        "grace_ms": 1000 * playing.grace_seconds,
        "interval_ms": 1000 * np.diff(plan.result.onset_seconds),
    }
    return {name: values[np.isfinite(values)].astype(np.float32) for name, values in samples.items()}


def pooled_traits(takes: Iterable[Samples]) -> dict[str, float | None]:
    """Each of `TRAITS` over the samples of many takes; None where they have none."""
    takes, figures = list(takes), dict[str, float | None]()
    for name, trait in TRAITS.items():
        values = np.concatenate([np.zeros(0), *(samples[trait.of] for samples in takes)])
        figures[name] = float(trait.statistic(values)) if len(values) else None
    return figures
