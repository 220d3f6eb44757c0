import numpy as np
import pytest
from score_files import midi, notes, rows

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.corpus import read_corpus_file
from tempoexpress.io.scores import read_parts
from tempoexpress.model import Metre

CLOCK = "info(piece,Little waltz).\ninfo(performer,Pianist 01).\n"
CLOCK += "info(midiClockUnits,100).\ninfo(midiClockRate,1000000).\n"
MATCH = f"""info(matchFileVersion,1.0.0).
{CLOCK}scoreprop(timeSignature,6/8,0:1,0,-1.0000).
snote(a,[G,n],4,0:1,0,1/8,-1.0000,0.0000,[v1,staff1])-note(n0,67,100,130,60,0,0).
snote(g,[D,n],5,1:1,0,0,0.0000,0.0000,[v1,staff1,grace])-note(n1,74,140,150,61,0,0).
snote(b,[C,#],5,1:1,0,3/8,0.0000,3.0000,[v1,staff1])-note(n2,73,150,190,62,0,0).
snote(x,[C,n],3,1:1,0,3/4,0.0000,6.0000,[v5,staff2])-note(n3,48,151,400,40,0,0).
ornament(b,[trill])-note(n4,75,200,260,63,0,0).
insertion-note(n5,50,220,230,30,0,0).
snote(c,[B,b],4,1:4,0,1/8,3.0000,4.0000,[v1,staff1])-deletion.
snote(d,[A,n],4,1:5,0,1/4,4.0000,6.0000,[v1,staff1])-note(n6,69,250,330,64,0,0).
sustain(100,127).
"""
OLD_MATCH = f"""info(matchFileVersion,5.0).
{CLOCK}meta(timeSignature,2/4,1,0.0).
meta(timeSignature,3/8,2,2.0).
snote(1,[c,n],4,1:1,0,1/2,0.0,2.0,[s])-note(1,[c,n],4,0,90,95,70).
snote(2,[c,n],6,1:1,0,1/2,0.0,2.0,[])-note(2,[c,n],6,0,90,95,70).
snote(3,[e,b],4,2:1,0,3/8,2.0,5.0,[s])-note(3,[e,b],4,100,170,190,71).
"""


@pytest.fixture
def read(tmp_path):
    def run(text, name="first.match"):
        (tmp_path / name).write_text(text)
        corpus = read_corpus_file(tmp_path / name)
        return corpus and corpus.takes

    return run


def weimar(places, beat_seconds=0.4, **columns):
    """Each place is a bar, a beat, a tatum and a division."""
    lines = [",".join(["bar,beat,tatum,division,onset,duration,pitch,beatdur,num,denom,period", *columns])]
    for index, (bar, beat, tatum, division) in enumerate(places):
        onset = (4 * bar + beat - 1 + (tatum - 1) / division) * beat_seconds
        cells = [bar, beat, tatum, division, onset, 0.3 * beat_seconds, 60 + index, beat_seconds, 4, 4, 4]
        lines.append(",".join(map(str, cells + [values[index] for values in columns.values()])))
    return "\n".join(lines)


def test_a_match_file_gives_its_melody_with_ornaments_and_deletions(read):
    (take,) = read(MATCH)
    assert (take.tune, take.name, take.style) == ("Little waltz", "first", None)
    assert take.score.metres == (Metre(6, 8, 0),)
    assert rows(take.score) == [(1.667, 0.333, 67), (2, 1, 73), (3, 0.333, 70), (3.333, 0.667, 69)]
    assert take.notes.onset_seconds == pytest.approx([1, 1.4, 1.5, 2, 2.5])
    assert take.notes.velocity.tolist() == [60, 61, 62, 63, 64]
    assert take.performer == "Pianist 01"


def test_an_old_match_file_marks_its_melody_and_changes_its_unit(read):
    (take,) = read(OLD_MATCH)
    assert rows(take.score) == [(0, 2, 60), (2, 1.5, 63)]
    assert take.notes.offset_seconds == pytest.approx([0.9, 1.7])
    assert take.notes.velocity.tolist() == [70, 71]


def test_swung_eighths_are_written_straight_and_triplets_stay(read):
    swung = [(0, beat, tatum, 3) for beat in (1, 2, 3, 4) for tatum in (1, 3)]
    (take,) = read(weimar([*swung, (2, 1, 1, 3), (2, 1, 2, 3), (2, 1, 3, 3)]), "JoMcNeil_Tune_Solo.csv")
    assert take.score.onset_beats == pytest.approx([*np.arange(8) / 2, 8, 8 + 1 / 3, 8 + 2 / 3])
    assert take.score.duration_beats[:8].tolist() == [0.5] * 8
    assert take.notes.onset_seconds[1] == pytest.approx(0.4 * 2 / 3)
    assert (take.tune, take.style, take.performer) == ("JoMcNeil_Tune", "swing", "Jo McNeil")


@pytest.mark.parametrize(("beat_seconds", "written"), [(0.3, 0.5), (0.9, 0.75)])
def test_a_last_sixteenth_is_swing_only_at_speed(read, beat_seconds, written):
    (take,) = read(weimar([(0, 1, 1, 4), (0, 1, 4, 4)], beat_seconds))
    assert (take.score.onset_beats[1], take.style) == (written, None)


def test_a_dump_of_several_solos_with_their_feel_under_a_title(read):
    places = [(0, 1, 1, 1), (0, 2, 1, 1)] * 2
    text = weimar(places, melid=[7, 7, 9, 9], rhythmfeel=["SWING", "SWING", "LATIN", "LATIN"])
    takes = read("Solos\n" + text.replace(",", ";"), "all.csv")
    assert [(t.tune, t.style, len(t.notes)) for t in takes] == [
        ("all 7", "swing", 2),
        ("all 9", "straight", 2),
    ]


def test_one_bad_solo_in_a_dump_stops_no_other(tmp_path):
    (tmp_path / "all.csv").write_text(
        weimar([(0, 1, 1, 1), (0, 2, 0, 1)], melid=[7, 9], performer=["A", "B"])
    )
    (take,), (fault,) = read_corpus_file(tmp_path / "all.csv")
    assert take.performer == "A"
    assert fault.startswith('solo 9: line 3 has the tatum "0"')


def test_other_files_are_no_corpus_files(read, tmp_path):
    assert read("onset,offset,pitch\n0,1,60\n") is None
    assert read_corpus_file(midi(tmp_path, notes((0, 1, 60)))) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MATCH[:-40], "line 14 is cut off"),
        (MATCH.replace(CLOCK, ""), "midiClockUnits"),
        (MATCH.replace("1.0.0", "2.0.0"), "version after 1"),
        ("bar,beat,chord,chorus_id,onset\n1,1,C7,1,0.5\n", "beats and chords"),
        (weimar([(0, 1, 1, 1)]).replace("division", "other"), "no division column"),
        (weimar([(0, 1, 0, 1), (0, 2, 1, 1)]), 'line 2 has the tatum "0"'),
    ],
    ids=range(6),
)
def test_refusals_name_the_cause(read, text, cause):
    with pytest.raises(TempoExpressError, match=cause):
        read(text)


def test_a_published_match_file_agrees_with_its_musicxml(real_data):
    folder = real_data / "corpus-formats" / "match"
    (take,) = read_corpus_file(folder / "Schubert_D783_no15_p01.match").takes
    assert rows(take.score) == rows(read_parts(folder / "Schubert_D783_no15.musicxml")[0].score)
