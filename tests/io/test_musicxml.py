import zipfile

import pytest
from score_files import back, musicxml, musicxml_text, note, rows, time

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.scores import read_parts
from tempoexpress.melody.metre import bars_and_beats
from tempoexpress.model import Metre

START, STOP = '<tie type="start"/>', '<tie type="stop"/>'
SIGNS = {
    ":|": '<barline><repeat direction="backward"/></barline>',
    "[1": '<barline><ending type="start" number="1"/></barline>',
    "[2": '<barline><ending type="start" number="2"/></barline>',
    "dalsegno": '<sound dalsegno="yes"/>',
}


def melody(path, part=None):
    return rows(read_parts(path, part)[0].score)


def voice(number, staff=1):
    return f"<voice>{number}</voice><staff>{staff}</staff>"


def test_ties_join_across_bars_and_into_both_endings(tmp_path):
    first = SIGNS["[1"] + note("C4", 4, STOP) + SIGNS[":|"]
    second = SIGNS["[2"] + note("C4", 2, STOP + START) + note("C4", 1, STOP) + note("C4")
    assert melody(musicxml(tmp_path, note("C4", 4, START), first, second)) == [
        (0, 8, 60),
        (8, 7, 60),
        (15, 1, 60),
    ]


def test_a_tie_that_is_only_drawn_needs_both_ends(tmp_path):
    start, stop = (f'<notations><tied type="{end}"/></notations>' for end in ("start", "stop"))
    bar = note("C4", 1, start) + note("C4", 1, stop) + note("D4", 1, start) + note("D4")
    assert melody(musicxml(tmp_path, bar)) == [(0, 2, 60), (2, 1, 62), (3, 1, 62)]


def test_only_what_the_player_sounds_is_a_note(tmp_path):
    grace = "<note><grace/><pitch><step>B</step><octave>5</octave></pitch></note>"
    symbol = "<harmony><root><root-step>C</root-step></root><kind>major</kind></harmony>"
    silent = note("E5", 1, "<cue/>") + note("B4", 1, "<notehead>slash</notehead>")
    assert melody(musicxml(tmp_path, symbol + grace + note("C4") + silent + note("D4"))) == [
        (0, 1, 60),
        (3, 1, 62),
    ]


def test_tuplets_that_the_divisions_cannot_hold_are_made_exact(tmp_path):
    triplet = "<attributes><divisions>256</divisions></attributes>" + note("C4", 85 / 12) * 3
    found = melody(musicxml(tmp_path, time(1, 4) + triplet, note("D4", 256 / 12)))
    assert found == [(0, 0.333, 60), (0.333, 0.333, 60), (0.667, 0.333, 60), (1, 1, 62)]


def test_a_pickup_and_a_bar_split_by_a_repeat_keep_the_bar_lines(tmp_path):
    bars = time(3, 4) + note("G4"), note("C5", 2) + SIGNS[":|"], note("D5"), note("E5", 3)
    score = read_parts(musicxml(tmp_path, *bars))[0].score
    assert score.metres == (Metre(3, 4, 0),)
    assert score.onset_beats.tolist() == [2, 3, 5, 6, 8, 9]
    assert bars_and_beats(score, score.onset_beats)[0].tolist() == [0, 1, 1, 2, 2, 3]


def test_a_first_bar_that_opens_with_a_rest_is_bar_1(tmp_path):
    score = read_parts(musicxml(tmp_path, note("r", 3) + note("G4"), note("C5", 4)))[0].score
    assert bars_and_beats(score, score.onset_beats)[0].tolist() == [1, 2]


def test_metre_changes_sums_and_whole_bar_rests(tmp_path):
    bars = time(6, 8) + note("C4", 3), note("r", 4), time("3+2", 8) + note("D4", 2.5)
    score = read_parts(musicxml(tmp_path, *bars))[0].score
    assert score.metres == (Metre(6, 8, 0), Metre(5, 8, 4))
    assert rows(score) == [(0, 2, 60), (4, 1.667, 62)]


def test_a_transposing_part_is_read_at_sounding_pitch(tmp_path):
    ninth = "<chromatic>-2</chromatic><octave-change>-1</octave-change>"
    tenor = f"<attributes><transpose>{ninth}</transpose></attributes>"
    assert melody(musicxml(tmp_path, tenor + note("D5", 4))) == [(0, 4, 60)]


def test_chords_and_voices_give_the_top_line_and_each_voice_can_be_chosen(tmp_path):
    upper = note("C5", 2, voice(1)) + note("E5", 2, "<chord/>" + voice(1)) + note("r", 2, voice(1))
    lower = note("G4", 1, voice(2)) + note("A4", 2, voice(2)) + note("B4", 1, voice(2))
    path = musicxml(tmp_path, upper + back(4) + lower)
    assert melody(path) == [(0, 2, 76), (3, 1, 71)]
    assert melody(path, "voice 2") == [(0, 1, 67), (1, 2, 69), (3, 1, 71)]


@pytest.mark.parametrize("left_voice", [1, 5])
def test_staves_stay_apart_however_their_voices_are_numbered(tmp_path, left_voice):
    right = note("C5", 1, voice(1)) * 2 + note("r", 2, voice(1))
    path = musicxml(tmp_path, right + back(4) + note("C3", 1, voice(left_voice, staff=2)) * 4)
    assert melody(path, 1) == [(0, 1, 72), (1, 1, 72)]
    assert melody(path, "staff 2") == [(n, 1, 48) for n in range(4)]


def test_a_voice_that_visits_the_other_staff_stays_one_line(tmp_path):
    bar = note("E4", 1, voice(1)) * 3 + note("A3", 1, voice(1, staff=2))
    assert [key for _, _, key in melody(musicxml(tmp_path, bar))] == [64, 64, 64, 57]


def test_parts_keep_the_numbers_that_they_have_in_the_score(tmp_path):
    drums = "<attributes><clef><sign>percussion</sign></clef></attributes>" + note("G5", 4)
    path = musicxml(tmp_path, Drums=[drums], Cello=[note("C3", 4)], Oboe=[note("C5", 4)])
    assert [part.name for part in read_parts(path)] == ["Oboe", "Cello"]
    assert read_parts(path, 2)[0].name == "Cello"
    with pytest.raises(TempoExpressError, match="only rests or drums"):
        read_parts(path, 1)


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("UTF-8", "utf-8-sig"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8"), ("Shift_JIS", "shift_jis")],
)
def test_encodings_and_a_doctype(tmp_path, declared, encoding):
    head = f'<?xml version="1.0" encoding="{declared}"?>\r\n<!DOCTYPE score-partwise SYSTEM "partwise.dtd">'
    (path := tmp_path / "tune.xml").write_bytes((head + musicxml_text(尺八=[note("D4", 4)])).encode(encoding))
    assert read_parts(path)[0].name == "尺八"


def test_an_archive_is_read_through_its_container(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "tune.mxl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("other.xml", musicxml_text(note("C4", 4)))
        archive.writestr(
            "META-INF/container.xml", '<container><rootfile full-path="tune.mxl/_rels/b.xml"/></container>'
        )
        archive.writestr("tune.mxl/_rels/b.xml", musicxml_text(note("D4", 4)))
    assert melody(path) == [(0, 4, 62)]
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(TempoExpressError, match="cut off"):
        read_parts(path)


def test_a_timewise_score(tmp_path):
    measure = f'<measure><part id="P">{note("C4", 4 / 12)}</part></measure>'
    (path := tmp_path / "tune.xml").write_text(
        f'<score-timewise xmlns="urn:x">{measure * 2}</score-timewise>'
    )
    assert melody(path) == [(0, 4, 60), (4, 4, 60)]


@pytest.mark.parametrize(
    ("bar", "cause"),
    [
        (note("r", 4), "holds no melody"),
        ("<note>", "malformed"),
        (note("C4", -1), 'bar 1 has the duration "-12"'),
        (time("three", 4), "bar 1 has a time signature"),
        (note("C4") + SIGNS["dalsegno"], "no segno"),
    ],
)
def test_refusals_name_the_cause(tmp_path, bar, cause):
    with pytest.raises(TempoExpressError, match=rf"tune\.musicxml: .*{cause}"):
        read_parts(musicxml(tmp_path, bar))


def test_agrees_with_music21_on_a_score_that_it_wrote(tmp_path):
    music21 = pytest.importorskip("music21")
    part = music21.converter.parse("tinyNotation: 3/4 c4 trip{d8 e f#} g4~ g8 r8 b-4. a8 c'2 B16 c d e f2.")
    part.measure(3).rightBarline = music21.bar.Repeat(direction="end")
    part.measure(1).insert(0, music21.instrument.AltoSaxophone())
    part.atSoundingPitch = False
    path = part.write("mxl", tmp_path / "tune.mxl")
    heard = music21.converter.parse(path, forceSource=True).expandRepeats().toSoundingPitch().stripTies()
    expected = [
        (round(float(n.offset), 3), round(float(n.quarterLength), 3), n.pitch.midi)
        for n in heard.flatten().notes
    ]
    assert len(expected) == 25
    assert melody(path) == expected


def test_public_files_are_read_or_refused_for_a_known_reason(real_data):
    refusals = []
    for path in (real_data / "formats" / "musicxml").rglob("*.*l"):
        try:
            assert all((part.score.duration_beats > 0).all() for part in read_parts(path))
        except TempoExpressError as error:
            refusals += [] if "holds no melody" in str(error) else [path.name]
    assert refusals == ["32ad-Notations5.musicxml"]
