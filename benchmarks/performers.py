"""Do a player's own solos predict their other solos better than other players' solos do?

    python benchmarks/performers.py DATA

DATA holds solos/learn and solos/test, with PLAYER_TUNE.csv and PLAYER_TUNE.beats for each solo. Each solo by
a player with at least four is left out in turn. The cbr method then says how its notes would be played at its
own tempo, from the player's other solos, from as many by others at the nearest tempos, and from all the solos
of half the players, which never include this one. Mean absolute errors are given as a share of the performer
model's, with 95% intervals from resampled players.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tempoexpress.adaptation import adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.parameters import expressive_parameters
from tempoexpress.api.importing import ImportResult, gather
from tempoexpress.config import Config
from tempoexpress.errors import Listener, listening
from tempoexpress.evaluation.comparison import ERRORS
from tempoexpress.evaluation.leave_one_out import Analysed, analysed, examples_of
from tempoexpress.io.config import load_config
from tempoexpress.model import Floats
from tempoexpress.retrieval.pool import Pool

FEWEST_SOLOS, RESAMPLES = 4, 2000


def read_solos(data: Path, config: Config) -> list[Analysed]:
    """Every solo, analysed against its beats, with the performer that its file is named after."""
    result = ImportResult(config, "swing")
    with listening(Listener(warn=lambda message: None)):
        gather(data / "solos", result)
    return analysed([replace(case, performer=case.name.partition("_")[0]) for case in result.cases], config)


def errors(solo: Analysed, pools: Sequence[Pool], config: Config) -> Floats:
    """The mean absolute error of each of `ERRORS` in what the method expects of a solo."""
    chosen = adapt(solo.take, pools, Request(1.0, "cbr", keep=0), config).chosen
    apart = np.concatenate([each.values[1] for each in chosen]) - expressive_parameters(solo.take.written)
    return np.nanmean(np.abs(apart[:, list(ERRORS.values())]), axis=0)


def matched(own: Sequence[Analysed], others: Sequence[Analysed]) -> list[Analysed]:
    """For each of `own`, the one of `others` that is nearest in tempo and not yet taken."""
    tempos = np.log([each.case.annotation.tempo_bpm for each in others])
    chosen = []
    for each in own:
        nearest = np.abs(tempos - np.log(each.case.annotation.tempo_bpm)).argmin()
        tempos[nearest] = np.inf
        chosen.append(others[nearest])
    return chosen


def main(data: Path) -> None:
    """Print the figures."""
    config = load_config()
    solos, by_player = read_solos(data, config), defaultdict(list)
    for solo in solos:
        by_player[solo.case.performer].append(solo)
    players = sorted(by_player)

    def pool(some: Sequence[Analysed]) -> list[Pool]:
        return [Pool.of(examples_of(some), "swing", config)]

    halves = [pool([solo for name in players[start::2] for solo in by_player[name]]) for start in (1, 0)]
    rows = defaultdict(list)
    for rank, player in enumerate(players):
        if len(by_player[player]) < FEWEST_SOLOS:
            continue
        others = [solo for solo in solos if solo.case.performer != player]
        for solo in by_player[player]:
            own = [each for each in by_player[player] if each is not solo]
            conditions = [], pool(own), pool(matched(own, others)), halves[rank % 2]
            rows[player].append([errors(solo, pools, config) for pools in conditions])

    by_solo = np.concatenate(list(rows.values()))  # (solos, conditions, parameters)
    sums = np.array([np.sum(own, axis=0) for own in rows.values()])
    draws = np.random.default_rng(0).multinomial(len(sums), [1 / len(sums)] * len(sums), RESAMPLES)
    print(f"{len(by_solo)} solos by {len(sums)} players\n{'':34}" + "".join(f"{name:26}" for name in ERRORS))
    for title, above, below in (
        ("own solos / model", 1, 0),
        ("as many by others / model", 2, 0),
        ("half the players / model", 3, 0),
        ("own solos / as many by others", 1, 2),
        ("own solos / half the players", 1, 3),
    ):
        ratios = sums[:, above].sum(axis=0) / sums[:, below].sum(axis=0)
        lows, highs = np.percentile((draws @ sums[:, above]) / (draws @ sums[:, below]), [2.5, 97.5], axis=0)
        wins = (by_solo[:, above] < by_solo[:, below]).mean(axis=0)
        cells = map("{:.3f} [{:.3f}-{:.3f}] {:4.0%}  ".format, ratios, lows, highs, wins)
        print(f"{title:34}{''.join(cells)}")
    print("The percentages are of the solos on which the first does better; the rest include ties.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
