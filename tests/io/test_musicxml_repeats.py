import pytest
from score_files import musicxml, note, rows

from tempoexpress.io.scores import read_parts
from tempoexpress.model import Metre


def direction(*marks, sound=""):
    types = "".join(f"<direction-type>{mark}</direction-type>" for mark in marks)
    return f"<direction>{types}{sound and f'<sound {sound}/>'}</direction>"


def words(text, sound=""):
    return direction(f"<words>{text}</words>", sound=sound)


def written(word):
    """One word of a score: a half note, a sign, "some_words", or attributes of <sound> such as segno=a."""
    signs = {
        "|:": '<barline location="left"><repeat direction="forward"/></barline>',
        ":|": '<barline><repeat direction="backward"/></barline>',
        ":|x1": '<barline><repeat direction="backward" times="1"/></barline>',
        ":|x3": '<barline><repeat direction="backward" times="3"/></barline>',
        ":|again": '<barline><repeat direction="backward" after-jump="yes"/></barline>',
        ":|:": '<barline location="middle"><repeat direction="backward"/></barline>',
        "]": '<barline location="right"><ending type="stop" number=""/></barline>',
        "|.": '<barline location="right"><bar-style>light-heavy</bar-style></barline>',
        "$": direction("<segno/>"),
        "$$": direction("<segno/><segno/>"),
        "@": direction("<coda/>"),
    }
    if word in signs:
        return signs[word]
    if word.startswith("["):
        return f'<barline location="left"><ending type="start" number="{word[1:]}"/></barline>'
    if word.startswith('"'):
        return words(word.strip('"').replace("_", " "))
    if len(word) == 1:
        return note(f"{word}4", 2)
    pairs = (each.partition("=") for each in word.split("&"))
    return "<sound " + " ".join(f'{name}="{value or "yes"}"' for name, _, value in pairs) + "/>"


def played(folder, *bars):
    return "".join("C.D.EF.G.A.B"[key % 12] for key in read_parts(musicxml(folder, *bars))[0].score.pitch)


@pytest.mark.parametrize(
    ("score", "order"),
    [
        ("A / B :| / C", "ABABC"),
        ("A / |: B :|x3 / C", "ABBBC"),
        ("A :|x1 / B", "AB"),
        ("A :| / B :|", "AABB"),
        ("A / |: B", "AB"),
        ("|: A / |: B :| / C :|", "ABBCABBC"),
        ("A / forward-repeat B / C :|", "ABCBC"),
        ("A forward-repeat / B :|", "ABB"),
        ("A / B :|: C / D :|", "ABABCDCD"),
        ("A / [1 B / C :| / [2 D / E", "ABCADE"),
        ("A / [1,2 B :| / [3 C", "ABABAC"),
        ("A / [1,3 B :| / [2 C :|", "ABACAB"),
        ("A / [1 B :| / C", "ABAC"),
        ("A / [ B ] :| / [ C ]", "ABAC"),
        ("A / [1 B ] :| / [2 C ] / D :|", "ABACDD"),
        ("A :| fine / B :| dacapo", "AABBA"),
        ("A / fine B / dacapo C", "ABCAB"),
        ("A fine B / C dacapo", "ABCA"),
        ("A segno B / C fine / D dalsegno", "ABCDBC"),
        ("A segno / B fine / C dalsegno", "ABCB"),
        ("A / [1 B :| / [2 C fine / D dacapo", "ABACDAC"),
        ("A / [1 B fine :| / [2 C dacapo", "ABACAB"),
        ("A / [1 B :| / [2 C / D dacapo ] / [3 E", "ABACDAE"),
        ("A / segno B tocoda / C dalsegno / coda D", "ABCBD"),
        ("A tocoda B / C dacapo / D coda E", "ABCAE"),
        ("|: A tocoda / B :| / C dacapo / coda D", "ABABCAD"),
        ("|: A tocoda / B :| / C / coda D", "ABAD"),
        ("A / segno B fine / C tocoda / D dalsegno / coda E dacapo", "ABCDBCEAB"),
        ("segno=a A / segno=b B dalsegno=b / C dalsegno=a / D", "ABBCABCD"),
        ("A tocoda=y / B tocoda=x / C dacapo / coda=x D dacapo / coda=y E", "ABCABDAE"),
        ("A fine :|again / B dacapo", "AABAA"),
        ("|: A tocoda / B :|again / C dacapo / coda D", "ABABCABAD"),
        ("A dacapo&time-only=1,2 / B", "AAAB"),
        ("A / B :| dacapo&time-only=3 / C", "ABABC"),
        ("A fine / B :| dacapo&time-only=1", "ABABA"),
        ("A tocoda&time-only=3 / B dacapo&time-only=1,2 / coda C", "ABABAC"),
        ("A fine&time-only=2 / B :|", "ABA"),
        ("A fine / B dacapo / C", "ABA"),
        ("A fine / B dacapo |. / C fine / D dacapo", "ABACDC"),
        ("A tocoda / B dacapo |. / coda C", "ABAC"),
        ('A "Fine" / B "D.C."', "ABA"),
        ('A "Fine" / B "Menuetto_da_capo"', "ABA"),
        ('A "Fine" :| / B "D.C._al_Fine_con_rep."', "AABAA"),
        ('A "Fine" / B "To_Coda" / C "D.C._al_Coda" / "Coda" D', "ABCABD"),
        ('A / $ B @ / C "D.S._al_Coda" / @ D', "ABCBD"),
        ('A / $ @ B / C "D.S._al_Coda" / @ D', "ABCBD"),
        ('$ A / $$ B "D.S.S." / C "D.S." / D', "ABBCABCD"),
        ('A "To_Coda_II" / B "To_Coda" / C "D.C." / "Coda" D "D.C." / "Coda_II" E', "ABCABDAE"),
        ('A "in_fine_style" / B "dolce"', "AB"),
    ],
)
def test_repeats_and_jumps_are_written_out(tmp_path, score, order):
    assert played(tmp_path, *("".join(map(written, bar.split())) for bar in score.split("/"))) == order


@pytest.mark.parametrize(
    ("segno", "coda"),
    [
        ('<barline location="left"><segno/></barline>', '<barline location="left"><coda/></barline>'),
        ('<barline location="left" segno="s"/>', '<barline location="left" coda="c"/>'),
        (direction("<symbol>segno</symbol>"), direction("<symbol>codaSquare</symbol>")),
        (words("\U0001d10b"), words("\U0001d10c")),
        (words("\ue047"), direction("<coda/>", "<words>Coda</words>")),
        (direction('<words font-family="Maestro">%</words>'), direction("<rehearsal>CODA</rehearsal>")),
    ],
)
@pytest.mark.parametrize(
    ("to_coda", "dal_segno"),
    [
        (direction("<coda/>", sound='tocoda="c"'), direction("<segno/>", sound='dalsegno="s"')),
        (direction("<words>To </words>", "<coda/>"), direction("<words>Dal</words>", "<segno/>")),
        ('<barline location="right"><coda/></barline>', words("D.S. al \ue048")),
    ],
)
def test_every_way_to_write_a_segno_and_a_coda(tmp_path, segno, coda, to_coda, dal_segno):
    a, b, c, d = (note(f"{name}4", 4) for name in "ABCD")
    assert played(tmp_path, a, segno + b + to_coda, c + dal_segno, coda + d) == "ABCBD"


def test_a_fine_before_an_upbeat_keeps_the_bar_lines_and_may_set_its_notes_length(tmp_path):
    bars = note("G4"), note("C5", 3) + words("Fine", 'fine="48"') + note("A4"), note("B4", 3) + words("D.C.")
    score = read_parts(musicxml(tmp_path, *bars))[0].score
    assert score.metres == (Metre(4, 4, 0),)
    assert rows(score) == [(3, 1, 67), (4, 3, 72), (7, 1, 69), (8, 3, 71), (11, 1, 67), (12, 4, 72)]


def test_an_offset_moves_a_sign(tmp_path):
    fine = '<sound fine="yes"><offset>24</offset></sound>'
    assert played(tmp_path, fine + note("A4", 2) + note("B4", 2), note("C4", 4) + words("D.C.")) == "ABCA"


def test_a_note_may_be_played_on_some_passes_only(tmp_path):
    second_time = note("B4", 2).replace("<note>", '<note time-only="2">')
    assert played(tmp_path, note("A4", 2) + second_time + written(":|")) == "AAB"
