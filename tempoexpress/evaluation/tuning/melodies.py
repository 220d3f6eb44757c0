"""Tuning the I-R distance to rankings of melodies by similarity (thesis 6.2.2).

The examples are a CSV of `query,candidate,rank`, or a folder with a sub-folder for each family of tunes,
whose members all rank first for one another.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from msgspec import structs

from tempoexpress.config.melody import MelodyConfig, StructureDistanceConfig
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.evaluation.tuning.evolution import Task
from tempoexpress.evaluation.tuning.example_tables import named_file, positive_number, read_columns
from tempoexpress.io.scores import SCORE_SUFFIXES, read_parts
from tempoexpress.melody.distance import encode_structures, structure_distances
from tempoexpress.melody.structures import parse
from tempoexpress.model import Floats

_FEWEST_FAMILIES = 6  # fewer leave nothing to tell apart among those held out

Rankings = dict[Path, dict[Path, float]]  # for each query, the ranks of the melodies that are like it


def read_task(path: Path, config: MelodyConfig) -> Task:
    """The tuning task for a folder of tune families or a table of rankings."""
    rankings, files = _families(path) if path.is_dir() else _table(path)
    if not rankings:
        raise TempoExpressError(
            "has no melodies that are alike. Give a folder with a sub-folder of two or more scores for each "
            "family of tunes, or a CSV of query,candidate,rank."
        )
    melodies = []
    for number, file in enumerate(files, 1):
        melodies.append(encode_structures(parse(read_parts(file)[0].score, config)))
        progress("Reading", number / len(files))
    queries = [files.index(query) for query in rankings]
    ranks = np.array([[ranked.get(file, np.inf) for file in files] for ranked in rankings.values()])

    def scorer(chosen: Sequence[int]) -> Callable[[StructureDistanceConfig], float]:
        # A family that is held out is not seen at all, even as wrong answers.
        seen = np.array([queries[k] for k in chosen]) if path.is_dir() else np.arange(len(files))
        others = [melodies[n] for n in seen]

        def score(weights: StructureDistanceConfig) -> float:
            tried, recalls = structs.replace(config, structure_distance=weights), []
            for k in chosen:
                distances, rest = structure_distances(melodies[queries[k]], others, tried), seen != queries[k]
                recalls.append(average_dynamic_recall(distances[rest], ranks[k, seen[rest]]))
            return float(np.mean(recalls))

        return score

    groups = [str(query.parent if path.is_dir() else query) for query in rankings]
    if path.is_dir() and len(set(groups)) < _FEWEST_FAMILIES:
        raise TempoExpressError(f"has {len(set(groups))} families of tunes. Give {_FEWEST_FAMILIES} or more.")
    return Task("melody.structure_distance", "average dynamic recall", "query", groups, scorer)


def average_dynamic_recall(distances: Floats, ranks: Floats) -> float:
    """Of the first `n` melodies found, the share that rank as well as the `n`th best does; averaged over `n`.

    A rank of infinity is a melody unlike the query. Ties in distance count against the weights.
    """
    found = ranks[np.lexsort((-ranks, distances))]
    best = np.sort(ranks[np.isfinite(ranks)])
    recalled = np.tril(found[: len(best)] <= best[:, None]).sum(axis=1)
    return float(np.mean(recalled / np.arange(1, len(best) + 1)))


def _families(folder: Path) -> tuple[Rankings, list[Path]]:
    files = sorted(path for path in folder.glob("*/[!.]*") if path.suffix.lower() in SCORE_SUFFIXES)
    relatives = {
        file: {other: 1.0 for other in files if other.parent == file.parent and other != file}
        for file in files
    }
    return {file: ranks for file, ranks in relatives.items() if ranks}, files


def _table(path: Path) -> tuple[Rankings, list[Path]]:
    rankings: Rankings = {}
    files = set()
    for row in read_columns(path, ("query", "candidate", "rank")):
        query, candidate = named_file(path, row["query"]), named_file(path, row["candidate"])
        files |= {query, candidate}
        if row["rank"] and candidate != query:
            rankings.setdefault(query, {})[candidate] = positive_number(row["rank"], "rank")
    return rankings, sorted(files)
