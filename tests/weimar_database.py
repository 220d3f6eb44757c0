"""Writing a file to the published schema of the Weimar Jazz Database, from solos of the caller's own."""

import sqlite3
from contextlib import closing
from typing import NamedTuple

import numpy as np

from tempoexpress.model import Performance, velocity_to_db

_SCHEMA = """
    CREATE TABLE solo_info (
        melid INTEGER PRIMARY KEY, performer TEXT, title TEXT, titleaddon TEXT, solopart INTEGER,
        instrument TEXT, avgtempo REAL, rhythmfeel TEXT, signature TEXT);
    CREATE TABLE melody (
        eventid INTEGER PRIMARY KEY, melid INTEGER, onset REAL, duration REAL, pitch REAL, bar INTEGER,
        beat INTEGER, tatum INTEGER, division INTEGER, period INTEGER, num INTEGER, denom INTEGER,
        beatdur REAL, loud_med REAL, f0_mod TEXT);
    CREATE TABLE beats (
        beatid INTEGER PRIMARY KEY, melid INTEGER, onset REAL, bar INTEGER, beat INTEGER, signature TEXT,
        chord TEXT, form TEXT, chorus_id INTEGER);
    CREATE TABLE sections (melid INTEGER, type TEXT, start INTEGER, end INTEGER, value TEXT);
    CREATE TABLE db_info (name TEXT, major INTEGER, minor INTEGER, release TEXT, license TEXT);
    INSERT INTO db_info VALUES ('A stand-in', 0, 0, '', '');
"""


class Solo(NamedTuple):
    """`beats` are seconds, and `counts` their numbers in the bar, by default those of 4/4."""

    performer: str
    title: str
    notes: Performance
    beats: np.ndarray
    feel: str = "SWING"
    counts: np.ndarray | None = None


def write_weimar(path, solos):
    """The notes' metrical places are left empty."""
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(_SCHEMA)
        for melid, (performer, title, notes, beats, feel, counts) in enumerate(solos, 1):
            info = melid, performer, title, 60 / np.diff(beats).mean(), feel
            database.execute("INSERT INTO solo_info VALUES (?, ?, ?, '', 1, 'ts', ?, ?, '4/4')", info)
            level_db = 70 + velocity_to_db(notes.velocity)
            database.executemany(
                f"INSERT INTO melody (melid, onset, duration, pitch, loud_med) VALUES ({melid}, ?, ?, ?, ?)",
                np.column_stack(
                    [notes.onset_seconds, notes.duration_seconds, notes.pitch, level_db]
                ).tolist(),
            )
            counts = np.arange(len(beats)) % 4 + 1 if counts is None else counts
            database.executemany(
                f"INSERT INTO beats (melid, onset, bar, beat) VALUES ({melid}, ?, ?, ?)",
                np.column_stack([beats, np.cumsum(counts == 1), counts]).tolist(),
            )
    return path
