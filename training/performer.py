"""Fit the performer model to real playing, and print `configs/performer.toml`.

    python training/performer.py --solos SOLOS --straight VIOLIN PIANO > performer.toml

SOLOS holds whole swung solos: `PLAYER_TUNE.csv` (onset, offset, pitch, velocity, written, phrase) beside
`PLAYER_TUNE.beats` (time, bar, beat). The others are folders of tune folders, as `cases import` reads them.

Every slope is per doubling of the tempo and within one group (a player of solos, or a tune of straight
takes), so that it tells what a change of tempo does, not who likes to play fast.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tempoexpress.adaptation.articulation import find_breaths
from tempoexpress.adaptation.ornaments import find_graces
from tempoexpress.analysis.annotation import complete
from tempoexpress.analysis.context import at_place, context
from tempoexpress.analysis.parameters import PARAMETERS, expressive_parameters
from tempoexpress.analysis.performer import terms
from tempoexpress.analysis.problem import analyse, analyse_take
from tempoexpress.api.inputs import open_take, settings
from tempoexpress.model import (
    Annotation,
    Bools,
    Event,
    Floats,
    Ints,
    Kind,
    Metre,
    Performance,
    Rows,
    Score,
    Take,
)

KNOTS_BPM = np.array([60, 120, 200, 300])
SLOWEST_SWING_BPM = 105  # below this, soloists play double time and the trends stop
MIDDLE_BPM = 150  # where the median take of each straight tune is placed
LEVEL_RIDGE, SLOPE_RIDGE = 30.0, 300.0  # in notes
FIRM_RIDGE = 1e4  # the solos' own slopes of articulation and loudness predict no player who is left out
ROUNDS = 10
LEAST_EFFECT = 0.06  # a term that explains less of a parameter's spread is left out
ALWAYS = ("constant", "swing", "off_beat_eighth")
GRACE_TERMS = ("constant", "length", "leap_in", "step_in", "strength", "repeats")
SHORTEST_PERCENTILE, RUN_PERCENTILE, RUN_NOTES = 3, 1, 4

# Slopes of four traits of eighth notes over a larger sample of the same database, which a few dozen players
# pin down poorly. For three: the weights of the on-beat and the off-beat note in the trait, its slope, and
# the term that makes up the difference.
WIDER_SAMPLE = {
    "timing": (1, -1, -0.11, "swing"),
    "articulation": (0, 1, 0.05, "off_beat_eighth"),
    "loudness_db": (-1, 1, -0.6, "swing"),
}
WIDER_LAY_BACK = -0.08

Terms = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Sample:
    """Score notes of many takes. `octaves` is log2 of the tempo; `within` is that less its group's mean."""

    terms: Terms
    values: Floats
    octaves: Floats
    within: Floats
    take: Ints


@dataclass(frozen=True, eq=False)
class Solo:
    """A solo as its transcribers read it. `late_beats` is each score note's distance behind the band."""

    player: str
    take: Take
    late_beats: Floats
    phrase: Ints


def read_solo(path: Path) -> Solo:
    """Notes with no plain place in the bar count as insertions."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    band = np.genfromtxt(path.with_suffix(".beats"), delimiter=",", names=True, usecols=(0, 1, 2))
    highest = np.r_[-np.inf, np.fmax.accumulate(np.nan_to_num(table["written"], nan=-np.inf))[:-1]]
    placed = np.flatnonzero(table["written"] > highest)
    table = table[: placed[-1] + 1]
    notes = Performance.of(table["onset"], table["offset"], table["pitch"], table["velocity"])
    position = np.interp([notes.onset_seconds, notes.offset_seconds], band["time"], np.arange(len(band)))

    places = table["written"][placed]
    sounding = np.maximum(np.ceil(2 * np.diff(position, axis=0)[0, placed]) / 2, 0.5)
    steps = np.append(np.diff(places), sounding[-1])
    lengths = np.where(steps - sounding >= 1, sounding, steps)
    bar = int(np.median(band["beat"][:-1][np.diff(band["bar"]) > 0]))
    metre = Metre(bar, 4, float(np.argmax(band["beat"] == 1) % bar - bar))
    score = Score.of(places, lengths, np.rint(table["pitch"][placed]), metre)

    between = map(range, np.r_[0, placed[:-1] + 1], placed)
    events = [
        Event(Kind.INSERTION, range(note, note), played) for note, played in enumerate(between) if played
    ]
    annotation = Annotation(complete(events, len(notes)), float(60 / np.median(np.diff(band["time"]))))
    take = replace(analyse_take(score, notes, annotation, 1.0, settings(None)), inferred=True)
    return Solo(path.stem.partition("_")[0], take, position[0, placed] - places, table["phrase"].astype(int))


def read_takes(folder: Path) -> Iterator[tuple[str, Take]]:
    """Each take of a folder of tunes, with its tune's name."""
    config = settings(None)
    for path in sorted(folder.glob("*/*.csv")):
        with open_take(path, config, score=path.with_name("score.mid")) as heard:
            yield path.parent.name, analyse(heard.notes, heard.fit, config).take


def sample(groups: Sequence[str], takes: Sequence[Take], octaves: Floats) -> Sample:
    """The notes of the takes, less those whose timing an insertion blurs or whose release is a breath."""
    values = []
    for each in takes:
        own = expressive_parameters(each.written)
        own[np.roll(each.written["inserted_notes"] > 0, -1), PARAMETERS.index("timing")] = np.nan
        own[find_breaths(each.notes)[each.heads] > 0, PARAMETERS.index("articulation")] = np.nan
        values.append(own)
    phrases = [phrase.written for take in takes for phrase in take.phrases]
    first = np.concatenate([np.arange(len(written)) == 0 for written in phrases])
    take = np.repeat(np.arange(len(takes)), [len(each.written) for each in takes])
    regressors = {n: v.astype(float) for n, v in terms(context(np.concatenate(phrases), first)).items()}
    within = about_group_mean(groups, octaves)
    return Sample(regressors, np.concatenate(values), octaves[take], within[take], take)


def about_group_mean(groups: Sequence[str], values: Floats) -> Floats:
    """Each value less the mean of its group."""
    _, group = np.unique(groups, return_inverse=True)
    return values - (np.bincount(group, values) / np.bincount(group))[group]


def slope(groups: Sequence[str], octaves: Floats, values: Sequence[float]) -> float:
    """The least-squares slope within groups, over the takes whose value is known."""
    known = np.isfinite(values)
    within = about_group_mean(np.array(groups)[known].tolist(), octaves[known])
    return float(within @ np.array(values)[known] / (within @ within))


def fit(notes: Sample, parameter: str, knots: Floats, *, wider: bool) -> tuple[Terms, Floats]:
    """A parameter's coefficients at the `knots` (log2 of tempos), and the spread about them there."""
    values = notes.values[:, PARAMETERS.index(parameter)]
    known = np.isfinite(values)
    columns = {name: column[known] for name, column in notes.terms.items()}
    values, within, octaves = values[known], notes.within[known], notes.octaves[known]
    between = octaves - within - octaves.mean()
    # The notes of a take share its manner, so a long take is little more evidence than a short one.
    counts = 1 / np.bincount(notes.take[known])[notes.take[known]]
    counts /= counts.mean()
    ridge = FIRM_RIDGE if wider and parameter != "timing" else SLOPE_RIDGE

    levels, slopes, _ = regress(columns, within, between, values, counts, ridge)
    effects = (np.abs(levels) + np.abs(slopes)) * np.std(list(columns.values()), axis=1) / values.std()
    strong = dict(zip(columns, effects > LEAST_EFFECT, strict=True))
    columns = {name: column for name, column in columns.items() if name in ALWAYS or strong[name]}
    levels, slopes, misses = regress(columns, within, between, values, counts, ridge)
    if wider:
        on, off, wanted, term = WIDER_SAMPLE[parameter]
        sides = [columns["swing"] == side for side in (1, -1)]
        trait = {name: on * x[sides[0]].mean() + off * x[sides[1]].mean() for name, x in columns.items()}
        slopes[list(columns).index(term)] += (wanted - slopes @ list(trait.values())) / trait[term]

    away = knots - octaves.mean()
    # Swung solos have other note values at other tempos, so their spread is that of the eighths.
    alike = np.abs(columns.get("swing", np.ones(len(values)))) == 1
    scatter, drift = np.log(np.maximum(misses, np.percentile(misses, 10))), np.c_[within, between]
    growth = np.linalg.lstsq(np.c_[drift, np.ones(len(values))][alike], scatter[alike], rcond=None)[0][0]
    growth = min(growth, 0)  # errors of measurement, constant in seconds, alone make it rise with tempo
    coefficients = dict(zip(columns, levels[:, None] + slopes[:, None] * away, strict=True))
    return coefficients, 1.4826 * np.median(misses[alike]) * np.exp(growth * away)


def regress(
    columns: Terms, within: Floats, between: Floats, values: Floats, counts: Floats, ridge: float
) -> tuple[Floats, Floats, Floats]:
    """Each term's level and slope, and the size of each residual.

    Huber's robust ridge regression. The differences `between` groups get terms of their own (Mundlak 1978),
    which are then discarded. `counts` weighs the notes, and `ridge` holds the slopes back.
    """
    plain, count = np.column_stack(list(columns.values())), len(columns)
    design = np.hstack([plain, plain * within[:, None], plain * between[:, None]])
    penalty = np.diag(np.repeat([LEVEL_RIDGE, ridge, ridge], count))
    penalty[0, 0] = 0
    weights = counts
    for _ in range(ROUNDS):
        solution = np.linalg.solve(design.T * weights @ design + penalty, design.T @ (weights * values))
        misses = np.abs(values - design @ solution)
        weights = counts * np.median(misses) / np.maximum(misses, np.median(misses))
    return solution[:count], solution[count : 2 * count], misses


def fit_graces(solos: Sequence[Solo], octaves: Floats, notes: Sample, knots: Floats) -> tuple[Terms, Terms]:
    """Which notes get a grace note, which shows no trend with tempo, and the log of its length."""
    graced, lengths = [], []
    for take in (solo.take for solo in solos):
        graces = find_graces(take) > 0.5
        graced.append(np.roll(graces, 1)[take.heads])
        lengths.append(_median(np.log(np.diff(take.notes.onset_seconds)[graces[:-1]]), least=3))
    design = np.column_stack([notes.terms[name] for name in GRACE_TERMS])
    weights = np.linalg.lstsq(design, np.concatenate(graced), rcond=None)[0]
    places = {name: np.full(len(knots), weight) for name, weight in zip(GRACE_TERMS, weights, strict=True)}
    return places, {"constant": line(solos, octaves, lengths, knots)}


def fit_lay_back(solos: Sequence[Solo], octaves: Floats, knots: Floats, *, wider: bool) -> Terms:
    """The median lateness of notes on the beat, in lines of eighths and elsewhere."""
    fitted = {}
    for name, eighths in (("eighths", True), ("others", False)):
        late = [_median(solo.late_beats[_on_beat(solo.take.written, eighths)], least=8) for solo in solos]
        fitted[name] = line(solos, octaves, late, knots, WIDER_LAY_BACK if wider and eighths else None)
    return fitted


def line(
    solos: Sequence[Solo],
    octaves: Floats,
    values: Sequence[float],
    knots: Floats,
    growth: float | None = None,
) -> Floats:
    """At the knots, the line through one value a solo. Its slope is that within players, unless given."""
    growth = growth or slope([solo.player for solo in solos], octaves, values)
    return np.nanmean(values) + growth * (knots - octaves[np.isfinite(values)].mean())


def _on_beat(written: Rows, eighths: bool) -> Bools:
    return at_place(written["beats_into_bar"], 0) & (np.isclose(written["interval_beats"], 0.5) == eighths)


def _median(values: Floats, least: int) -> float:
    return float(np.median(values)) if len(values) >= least else np.nan


def fit_limits(solos: Sequence[Solo], octaves: Floats) -> Iterator[tuple[str, float, str]]:
    """The numbers that need no beat, each with its meaning."""
    players, onsets = [solo.player for solo in solos], [solo.take.notes.onset_seconds for solo in solos]
    singles = np.concatenate([np.diff(each) for each in onsets])
    in_runs = np.concatenate([each[RUN_NOTES:] - each[:-RUN_NOTES] for each in onsets]) / RUN_NOTES
    breaths, shares = [], []
    for solo in solos:
        notes, ends = solo.take.notes, np.diff(solo.phrase) > 0
        silences = notes.onset_seconds[1:] - notes.offset_seconds[:-1]
        breaths.append(np.log2(np.percentile(silences[ends], 10)) if ends.sum() >= 3 else np.nan)
        shares.append(np.mean(1 - (silences / np.diff(notes.onset_seconds))[~ends]))
    yield "shortest_seconds", np.percentile(singles, SHORTEST_PERCENTILE), "the time that any note needs"
    yield "run_seconds", np.percentile(in_runs, RUN_PERCENTILE), "and each note of a run; 0.085 at most"
    yield "breath_exponent", -slope(players, octaves, breaths), "a breath is divided by speed to this power"
    yield "free_articulation", slope(players, octaves, shares), "with no beat: sounding share for a doubling"


def print_table(name: str, rows: Terms) -> None:
    """Print one TOML table of values at the knots."""
    print(f"\n[performer.{name}]")
    for key, values in rows.items():
        print(f"{key} = {(values.round(4) + 0.0).tolist()}")


def main() -> None:
    """Print the fitted model."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solos", type=Path, required=True)
    parser.add_argument("--straight", type=Path, nargs="+", required=True)
    parser.add_argument("--own-slopes", action="store_true", help="fit every slope to these solos alone")
    arguments = parser.parse_args()

    solos = [read_solo(path) for path in sorted(arguments.solos.glob("*.csv"))]
    octaves = np.log2(np.maximum([solo.take.annotation.tempo_bpm for solo in solos], SLOWEST_SWING_BPM))
    brisk = octaves > np.log2(SLOWEST_SWING_BPM)
    solos, octaves = [solo for solo, kept in zip(solos, brisk, strict=True) if kept], octaves[brisk]
    swung = sample([solo.player for solo in solos], [solo.take for solo in solos], octaves)
    swing_knots = np.log2(np.maximum(KNOTS_BPM, SLOWEST_SWING_BPM))

    tunes, takes = zip(*(pair for folder in arguments.straight for pair in read_takes(folder)), strict=True)
    within = about_group_mean(tunes, np.log2([take.annotation.tempo_bpm for take in takes]))
    straight = sample(tunes, takes, within + np.log2(MIDDLE_BPM))
    for name in ALWAYS[1:]:
        del straight.terms[name]

    print("# The performer model, written by training/performer.py. casebase/README.md says whose playing it")
    print("# was fitted to. Each list gives a value at each of the tempos.")
    print(f"\n[performer]\ntempos_bpm = {KNOTS_BPM.tolist()}")
    for name, value, meaning in fit_limits(solos, octaves):
        print(f"{name} = {value:.3f}  # {meaning}")
    print_table("lay_back", fit_lay_back(solos, octaves, swing_knots, wider=not arguments.own_slopes))
    grace_places, grace_length = fit_graces(solos, octaves, swung, swing_knots)
    for style, notes, knots in (("swing", swung, swing_knots), ("straight", straight, np.log2(KNOTS_BPM))):
        wider = style == "swing" and not arguments.own_slopes
        fits = {parameter: fit(notes, parameter, knots, wider=wider) for parameter in PARAMETERS[:3]}
        print_table(f"spread.{style}", {parameter: spread for parameter, (_, spread) in fits.items()})
        for parameter, (coefficients, _) in fits.items():
            print_table(f"{style}.{parameter}", coefficients)
        print_table(f"{style}.ornament_length", grace_length)
    print_table("swing.ornamentation", grace_places)


if __name__ == "__main__":
    main()
