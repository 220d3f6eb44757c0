"""CSV exports of the Weimar Jazz Database (Jazzomat Research Project): solos with their metrical places.

The score is made from those places. A note stands on step `tatum` of the `division` steps of its beat.
"""

import re
from collections import defaultdict
from itertools import islice

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.bars import Signature, check_length, check_signature, make_score
from tempoexpress.io.cells import number
from tempoexpress.io.columns import LOWEST_PITCH, Column
from tempoexpress.io.corpus.take import Corpus, CorpusTake
from tempoexpress.io.corpus.weimar import style_of_feel
from tempoexpress.io.lines import check_count, played_line
from tempoexpress.io.midi.rhythm import played_lengths
from tempoexpress.io.notes_table import TITLE_ROWS, Sheet
from tempoexpress.io.table import Row, table_rows
from tempoexpress.limits import MAX_NOTES
from tempoexpress.model import Floats, Performance

_NUMBERS = (
    "onset",
    "duration",
    "pitch",
    "bar",
    "beat",
    "tatum",
    "division",
    "period",
    "num",
    "denom",
    "beatdur",
)
_BEAT_TRACK = {"bar", "beat", "onset", "chorus_id"}
_SWUNG_PHASES = (0.55, 0.76)
_SIXTEENTHS_BEAT_SECONDS = 0.5  # in a longer beat, a note on the last quarter of it is a true sixteenth
_SWING_SHARE = 0.25  # of the beats with one note off the beat
_SWING_BEATS = 4


def is_weimar_csv(head: str) -> bool:
    """Whether a file that starts with `head` is an export of a solo's notes or of its beats."""
    return any(map(_is_header, head.split("\n")[:TITLE_ROWS]))


def _is_header(line: str) -> bool:
    words = set(re.findall(r"\w+", line.lower()))
    return words >= _BEAT_TRACK or words >= {"onset", "tatum", "beatdur"}


def read_weimar_csv(text: str, name: str) -> Corpus:
    """One take, or one for each `melid` where the file is a dump of the whole melody table."""
    rows = table_rows(text)
    titles = (row.cells for row in islice(rows, TITLE_ROWS))
    header = [cell.strip().lower() for cell in next((c for c in titles if _is_header(" ".join(c))), [])]
    if "pitch" not in header and set(header) >= _BEAT_TRACK:
        raise TempoExpressError(
            "holds the beats and chords of a solo, not its notes. The melody file is enough."
        )
    if missing := [column for column in _NUMBERS if column not in header]:
        raise TempoExpressError(f"has no {missing[0]} column. Export the solo with all its columns.")
    layout = {column: Column(place, "") for place, column in enumerate(header)}
    whole = Sheet(layout, list(islice(rows, 2 * MAX_NOTES + 1)))  # the database has just over that many
    check_count((len(whole.rows) + 1) // 2)
    solos: dict[str, list[Row]] = defaultdict(list)
    for row, melid in zip(whole.rows, whole.cells("melid"), strict=True):
        solos[melid].append(row)
    if not solos:
        raise TempoExpressError("holds no notes, only a header. Export it again.")
    title = name.removesuffix("_Solo").removesuffix("_FINAL")
    if len(solos) == 1:
        return Corpus((_take(whole, title, _performer_in(name)),))
    takes, faults = [], []
    for melid, own in solos.items():
        try:
            takes.append(_take(Sheet(layout, own), f"{title} {melid}", ""))
        except TempoExpressError as error:
            faults.append(f"solo {melid}: {error}")
    return Corpus(tuple(takes), tuple(faults))


def _performer_in(file_name: str) -> str:
    """The published files are named as `ArtPepper_Anthropology_Solo`."""
    published = re.fullmatch(r"([^_]+)_.+_(Solo|FINAL)", file_name)
    return re.sub(r"(?<!Mc)(?<!De)(?<=\S)(?=[A-Z][a-z])", " ", published[1]) if published else ""


def _take(sheet: Sheet, name: str, performer: str) -> CorpusTake:
    table = _numbers(sheet)
    notes, kept = played_line(
        Performance.of(table["onset"], table["onset"] + table["duration"], table["pitch"])
    )
    table = {column: values[kept] for column, values in table.items()}
    beat_quarters = 4 * table["num"] / table["denom"] / table["period"]
    starts, signatures = _bar_starts(table)
    beats = starts + (table["beat"] - 1) * beat_quarters
    phase, swings = _straightened(beats, (table["tatum"] - 1) / table["division"], table["beatdur"])
    onset = beats + phase * beat_quarters
    # Of notes that share a place, or that stand after a later note's, the earlier are ornaments.
    main = onset < np.append(np.minimum.accumulate(onset[::-1])[-2::-1], np.inf) - 1e-6
    sounding = notes.duration_seconds / table["beatdur"] * beat_quarters
    lengths = played_lengths(onset[main], sounding[main], beat_quarters[0])
    score = make_score(onset[main], onset[main] + lengths, notes.pitch[main], signatures)
    # Even places prove nothing: swing evens out at fast tempos.
    style = style_of_feel(sheet.cells("rhythmfeel")[0]) or ("swing" if swings else None)
    return CorpusTake(name, name, notes, score, style, sheet.cells("performer")[0] or performer)


def _numbers(sheet: Sheet) -> dict[str, Floats]:
    mend = "Export the solo again."
    table = {column: sheet.values(column, number, mend) for column in _NUMBERS}
    for column in ("beat", "tatum", "division", "period", "num", "denom"):
        sheet.require((table[column] >= 1) & (table[column] < 1000), column, mend)
    sheet.require(table["beatdur"] > 0.01, "beatdur", mend)
    sheet.require(table["onset"] >= 0, "onset", mend)
    sheet.require((table["pitch"] >= LOWEST_PITCH) & (table["pitch"] <= 127), "pitch", mend)
    check_length(float(np.ptp(table["bar"])))
    return table


def _bar_starts(table: dict[str, Floats]) -> tuple[Floats, list[Signature]]:
    """Each note's bar line in quarter notes. Bars without notes are as long as the one before."""
    bars, first, index = np.unique(table["bar"], return_index=True, return_inverse=True)
    uppers, lowers = table["num"][first].astype(int), table["denom"][first].astype(int)
    check_signature(uppers.max(), lowers.max())
    starts = np.append(0, np.cumsum(np.diff(bars) * (4 * uppers / lowers)[:-1]))
    return starts[index], list(map(Signature, starts.tolist(), uppers.tolist(), lowers.tolist()))


def _straightened(beats: Floats, phase: Floats, beat_seconds: Floats) -> tuple[Floats, bool]:
    """A beat's only note off the beat is a swung eighth if it comes late. Also says whether many do."""
    group = np.unique(beats, return_inverse=True)[1]
    alone = (phase > 0) & (np.bincount(group, phase > 0)[group] == 1)
    late = alone & (phase > _SWUNG_PHASES[0]) & (phase < _SWUNG_PHASES[1])
    swung = late & ((phase < 0.74) | (beat_seconds < _SIXTEENTHS_BEAT_SECONDS))
    return np.where(swung, 0.5, phase), bool(swung.sum() >= max(_SWING_SHARE * alone.sum(), _SWING_BEATS))
