import numpy as np
import pytest

from tempoexpress.errors import TempoExpressError, TempoExpressWarning
from tempoexpress.io.takes import read_notes

CLEAN = "onset,offset,pitch\n0.25,0.75,60\n0.75,1.5,70\n61.5,62,69\n"
EXPECTED = np.array([[0.25, 0.75, 61.5], [0.75, 1.5, 62], [60, 70, 69]])
SAME_NOTES = {
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "  "),
    "stated delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted decimal commas": 'onset,offset,pitch\n"0,25","0,75",60\n"0,75","1,5",70\n"61,5",62,69',
    "line ends": CLEAN.replace("\n", "\r"),
    "case and order": "Pitch, OFFSET ,Onset\n60,0.75,0.25\n70,1.5,0.75\n69,62,61.5\n",
    "title": "Pitch and time, take 2; slow\nTempo,120,4\n\n" + CLEAN,
    "empty rows and comments": CLEAN.replace("\n", "\n,,\n\n# a remark\n"),
    "unsorted": "onset,offset,pitch\n61.5,62,69\n0.25,0.75,60\n0.75,1.5,70\n",
    "header sorted last": "0.25,0.75,60\n0.75,1.5,70\n61.5,62,69\nonset,offset,pitch\n",
    "names and rests": "onset,offset,note\n0.25,0.75,c4\n0.75,1.5,B\u266d4\n1.5,61.5,rest\n61.5,62,A4\n",
    "duration": "Start (s),Duration (s),MIDI\n0.25,0.5,60\n0.75,0.75,70\n61.5,0.5,69\n",
    "milliseconds and Hz": "onset_ms,offset_ms,frequency\n250,750,261.63\n750,1500,466.16\n61500,62000,440\n",
    "clock times": "onset,offset,pitch\n0:00.25,0:00.75,60\n0:00.75,0:01.5,70\n1:01.5,0:01:02,69\n",
    "more columns": "time,onset,offset,note,pitch\n9,0.25,0.75,a;b,60\n9,0.75,1.5,c;d,70\n9,61.5,62,e;f,69\n",
    "Audacity": "0.25\t0.75\tC4\n\\\t200.0\t300.0\n0.75\t1.5\tA#4\n61.5\t62\t69\n",
    "Sonic Visualiser": "0.25,261.63,0.5,0.8,New Point\n0.75,466.16,0.75,0.8,\n61.5,440,0.5,0.8,\n",
    "Sonic Visualiser header": "TIME,VALUE,DURATION,LEVEL\n0.25,60,0.5,1\n0.75,70,0.75,1\n61.5,69,0.5,1",
    "Basic Pitch": "start_time_s,end_time_s,pitch_midi,pitch_bend\n.25,.75,60,1,1\n.75,1.5,70\n61.5,62,69",
}


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8"):
        (path := tmp_path / "take.csv").write_bytes(text.encode(encoding))
        return read_notes(path)

    return run


def table(notes):
    return np.array([notes.onset_seconds, notes.offset_seconds, notes.pitch])


@pytest.mark.parametrize("form", SAME_NOTES)
def test_every_form_gives_the_same_notes(read, form):
    assert table(read(SAME_NOTES[form])) == pytest.approx(EXPECTED, abs=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert table(read("Étude\r\n" + CLEAN, encoding)) == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("64", ""), [64, np.nan]),
        (("0.5", "1"), [63.5, 127]),
        (("0", "0"), [np.nan] * 2),
        (("1", "1"), [1, 1]),
    ],
)
def test_velocities(read, cells, expected):
    notes = read("onset,offset,pitch,velocity\n0,1,60,{}\n1,2,62,{}\n".format(*cells))
    assert notes.velocity == pytest.approx(expected, nan_ok=True)


def test_point_labels_last_until_the_next(read):
    assert read("1\t1\tC4\n1.5\t1.5\tD4\n2.5\t2.5\tE4\n").offset_seconds.tolist() == [1.5, 2.5, 3.5]


def test_a_line_with_sloppy_offsets_loses_no_note(read):
    assert table(read("onset,offset,pitch\n0,3,72\n1,2,60\n")).tolist() == [[0, 1], [1, 2], [72, 60]]


def test_chords_give_their_top_notes_and_a_warning(read):
    with pytest.warns(TempoExpressWarning, match="2 of 4 notes"):
        assert read("onset,offset,pitch\n0,2,72\n0.01,1,60\n1,2,64\n2,3,71\n").pitch.tolist() == [72, 71]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset,offset,pitch\n", "no notes"),
        ("Dear diary\n", "not a table of notes"),
        ("onset,pitch\n0,60\n", "no offset column"),
        ("onset_beats,duration,pitch\n0,1,60\n", "no onset column"),
        ("onset,offset,pitch,Pitch\n0,1,60,72\n", "two columns"),
        ("onset,offset,pitch\n0,5,1,5,60\n", "line 2 has more numbers"),
        (CLEAN + "63,6", "line 5 has no pitch|line 5 has the offset"),
        (CLEAN + "63,64,6", 'line 5 has the pitch "6"'),
        (CLEAN + "\n#REF!,64,60", 'line 6 has the onset "#REF!"'),
        (CLEAN + "nan,64,60", 'line 5 has the onset "nan"'),
        (CLEAN + "-1,64,60", "count from 0"),
        (CLEAN + "63,0.5,60", "cannot end before"),
        (CLEAN + "63,64,440", "Hz is named frequency"),
        (CLEAN + '63,"1,234",60', "mixes decimal points and commas"),
        ('onset,offset,pitch,remark\n0,1,60,"slow\n1,2,62,\n', "never closed"),
        ("onset,offset,pitch,velocity\n0,1,60,300\n", "1 to 127"),
        ("onset,offset,pitch\n0,500,60\n500,900,62\n", "onset_ms"),
        ("0,0.5,60\n1,0.5,62\n2,0.5,64\n", "no header"),
        ("0,98.5,1\n1,110.2,1\n", "Hz or a MIDI number"),
        ("?\t1\tC4\n1\t2\tD4\n2\t3\tE4\n", 'line 1 has the onset "\\?"'),
        ("0\t1\tC4\n1\t2\tbreath\n2\t3\tE4\n", 'line 2 has the pitch "breath"'),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, cause):
    with pytest.raises(TempoExpressError, match=rf"take\.csv: .*({cause})"):
        read(text)


@pytest.mark.parametrize(
    "onsets",
    [
        "750|1,250|1,000,250",
        "750|1.250|1.000.250",
        "750|1\u202f250|1 000 250",
        "750|1'250|1'000'250",
        "750.0|1,250.0|1,000,250",
        "750,0|1.250|1000250",
        "750.000|1250.000|1000250.000",
        "750 ms|1,250 ms|1,000,250 ms",
    ],
)
def test_thousands_in_milliseconds(read, onsets):
    lines = "".join(f"{onset};450;60\n" for onset in onsets.split("|"))
    assert read("onset_ms;duration_ms;pitch\n" + lines).onset_seconds.tolist() == [
        0.75,
        1.25,
        1000.25,
    ]


@pytest.mark.parametrize(
    ("heading", "values"),
    [("frequency", (440, 220, 880)), ("mean F0", (440, 220, 880)), ("name", ("A4", "A3", "A5"))],
)
@pytest.mark.parametrize("first", [1, 20])
def test_a_column_that_counts_the_notes_is_no_pitch(read, heading, values, first):
    lines = "".join(f"{first + n},{n},{n + 1},{value}\n" for n, value in enumerate(values))
    assert read(f"Note number,onset,offset,{heading}\n" + lines).pitch.tolist() == [69, 57, 81]


def test_a_note_column_that_agrees_with_the_frequencies_is_the_pitch(read):
    assert read("note,onset,offset,freq\n69,0,1,442\n57,1,2,219\n").pitch.tolist() == [69, 57]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset_ms;offset_ms;pitch\n1,250;1,700;60\n", 'line 2 .*"1,250".*thousands or decimals'),
        ("onset_ms;duration_ms;pitch\n1250;333.333;60\n", "line 2 .*thousands or decimals"),
        ("note,onset,offset,frequency\n20,0,1,440\n30,1,2,220\n", "different pitches"),
    ],
)
def test_two_readings_are_named(read, text, cause):
    with pytest.raises(TempoExpressError, match=cause):
        read(text)
