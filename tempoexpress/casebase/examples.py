"""The analysed phrases of a case base, which are all that a transformation reads of it."""

import json
import sqlite3
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tempoexpress.casebase.database import damaged, reading
from tempoexpress.casebase.sketch import SKETCH_SIZE, sketch
from tempoexpress.model import PLAYED, WRITTEN, Example, Floats, Ints, Phrase

_FLOAT = np.dtype("<f4")


def phrase_row(phrase: Phrase) -> tuple[object, ...]:
    arrays = (
        sketch(phrase.written).astype(_FLOAT),
        phrase.written,
        phrase.played,
        phrase.structures.astype(_FLOAT),
    )
    return phrase.first_note, phrase.tempo_bpm, *(array.tobytes() for array in arrays)


def read_examples(path: Path, most_phrases: int, choose: Callable[[Floats], Ints]) -> list[Example]:
    """Every phrase, or of a large case base those that `choose` picks from the index of sketches."""
    with reading(path) as database:
        try:
            if database.execute("SELECT count(*) FROM phrases").fetchone()[0] <= most_phrases:
                return _examples(database, "")
            rows = database.execute(
                "SELECT phrases.id, phrases.tempo_bpm, swing, sketch"
                " FROM phrases JOIN takes ON takes.id = take_id"
            )
            ids, tempos, swings, sketches = zip(*rows, strict=True)
            table = np.frombuffer(b"".join(sketches), _FLOAT).reshape(len(ids), SKETCH_SIZE)
            chosen = choose(np.column_stack([table, tempos, swings]))
            listed = json.dumps([ids[number] for number in chosen])
            return _examples(database, "WHERE phrases.id IN (SELECT value FROM json_each(?))", listed)
        except (ValueError, TypeError) as error:
            raise damaged("a phrase cannot be read") from error


def _examples(database: sqlite3.Connection, where: str, *values: str) -> list[Example]:
    rows = database.execute(
        "SELECT tunes.name, takes.name, origin, swing, first_note, phrases.tempo_bpm,"
        " written, played, structures"
        " FROM phrases JOIN takes ON takes.id = take_id JOIN tunes ON tunes.id = tune_id"
        f" {where} ORDER BY phrases.id",
        values,
    )
    examples = []
    for tune, take, origin, swing, first_note, tempo_bpm, written, played, structures in rows:
        notes = np.frombuffer(written, WRITTEN), np.frombuffer(played, PLAYED)
        phrase = Phrase(first_note, tempo_bpm, *notes, np.frombuffer(structures, _FLOAT).reshape(-1, 4))
        examples.append(Example(tune, take, origin, swing, phrase))
    return examples
