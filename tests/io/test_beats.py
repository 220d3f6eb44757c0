import pytest

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.beats import read_beats
from tempoexpress.model import Metre

TIMES = [0.5, 1.0, 1.5, 2.25]


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "beats.txt"
    path.write_bytes(text.encode(encoding))
    return read_beats(path)


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n1\n1.5\n2.25",
        "0,5\r\n1\r\n\r\n1,5\r\n2,25\r\n",
        "0.5, 1, 1.5, 2.25\n",
        "# tapped twice\n0:00.5\n0:01\n0:01.5\n0:02.25\n",
        "0.5\t0.5\tone, two\n\\\t100.0\t800.0\n1.0\t1.0\t\n1.5\t1.5\t\n2.25\t2.25\tend\n",
        "0,500000\t0,500000\t\n1,000000\t1,000000\t\n1,500000\t1,500000\t\n2,250000\t2,250000\t\n",
        'TIME,LABEL\n0.5,"New Point"\n1.0,"New Point"\n1.5,"New Point"\n2.25,"New Point"\n',
        "My solo\nbeat;time (ms)\n1;500\n2;1000\n3;1500\n4;2250\n",
        "1,0.5\n2,1.0\n3,1.5\n4,2.25\n",
    ],
)
def test_times_are_read_as_people_and_editors_write_them(tmp_path, text):
    beats = read(tmp_path, text)
    assert (beats.seconds.tolist(), beats.metres) == (TIMES, ())


def test_utf_16(tmp_path):
    assert read(tmp_path, "0.5\n1\n1.5\n2.25\n", "utf-16").seconds.tolist() == TIMES


@pytest.mark.parametrize("label", ["{beat}", "{beat}.0", "{bar}.{beat}", "{bar},{beat}"])
def test_beat_numbers_give_the_bars(tmp_path, label):
    counts = [(0, 3), (1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (2, 3), (2, 4), (3, 1)]
    text = "".join(f"{k / 2},{label.format(bar=bar, beat=beat)}\n" for k, (bar, beat) in enumerate(counts))
    assert read(tmp_path, text).metres == (Metre(3, 4, 1), Metre(4, 4, 4))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.5\n1.5\n1.0\n", "out of order: line 3 has 1 s, after 1.5 s"),
        ("0.5\n0.5\n", "out of order: line 2"),
        ("0.5\n1\nsoon\n", 'line 3 has "soon"'),
        ("0.5\nnan\n", 'line 2 has "nan"'),
        ("0.5\n#VALUE!\n1.5\n", 'line 2 has "#VALUE!"'),
        ("0.5\n", "fewer than two"),
        ("time\n", "holds no beats"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, cause):
    with pytest.raises(TempoExpressError, match=f"beats.txt: .*{cause}"):
        read(tmp_path, text)
