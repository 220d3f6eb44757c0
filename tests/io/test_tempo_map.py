import shutil
import subprocess

import numpy as np
import pytest
import soundfile
from score_files import meta, midi, notes

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.tempo_map import read_tempo_map, write_time_map
from tempoexpress.model import TimeMap


def tempos(path):
    return [column.tolist() for column in read_tempo_map(path)]


@pytest.mark.parametrize(("metre", "beat"), [((4, 4), 1), ((6, 8), 1.5), ((2, 2), 2)])
def test_a_midi_file_gives_its_tempos_in_beats_of_its_metre(tmp_path, metre, beat):
    conductor = meta(0, "time_signature", numerator=metre[0], denominator=metre[1])
    changes = meta(0, "set_tempo", tempo=500_000) + meta(12, "set_tempo", tempo=1_000_000)
    assert tempos(midi(tmp_path, conductor, changes)) == [[0, 6], [120 / beat, 60 / beat]]


def test_a_midi_file_without_a_tempo_is_refused(tmp_path):
    with pytest.raises(TempoExpressError, match="holds no tempo"):
        read_tempo_map(midi(tmp_path, notes((0, 1, 60))))


@pytest.mark.parametrize(
    "text",
    [
        "time,bpm\n0,100\n62.5,90.5\n",
        "0 100\n1:02.5 90.5\n",
        "My song\n\nTempo (BPM);Time (s)\n100;0\n90,5;62,5\n",
        'bar,start_ms,tempo\n1,0,100\n27,"62,500",90.5\n',
        "# intro\n2,80\n2,100\n30,100\n62.5,90.5\n",
        "0.0\t62.5\t100 BPM\n62.5\t70.0\t90.5 BPM\n",
        "TIME,VALUE,LABEL\n0,100,intro\n62.5,90.5,verse\n",
    ],
)
def test_tables_of_times_and_tempos(tmp_path, text):
    (path := tmp_path / "map.txt").write_text(text)
    assert tempos(path) == [[0, 62.5], [100, 90.5]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,bpm\n", "no times and tempos"),
        ("bar,bpm\n1,100\n9,120\n", "no column of times"),
        ("time,bpm\n0,100\n9,120\n5,80\n", 'line 4 has the time "5"'),
        ("time,bpm\n0,fast\n9,120\n", 'line 2 has "fast"'),
        ("time,bpm\n0,100\n62,5,90\n", "line 3 has more numbers"),
        ("0,100\n9,0\n", "0 BPM at 9 s"),
        ("onset,offset,pitch\n0,1,60\n", "which columns"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, cause):
    (path := tmp_path / "map.csv").write_text(text)
    with pytest.raises(TempoExpressError, match=rf"map\.csv: .*{cause}"):
        read_tempo_map(path)


def test_both_forms_of_a_time_map(tmp_path):
    time_map = TimeMap(np.array([0, 1, 1.00001, 2]), np.array([0, 1.5, 1.6, 4]))
    write_time_map(tmp_path / "map.csv", time_map, 8000)
    write_time_map(tmp_path / "map.txt", time_map, 8000)
    assert (tmp_path / "map.csv").read_text().split()[:3] == [
        "source_seconds,output_seconds",
        "0.0,0.0",
        "1.0,1.5",
    ]
    assert (tmp_path / "map.txt").read_text() == "8000 12000\n16000 32000\n"


@pytest.mark.skipif(not shutil.which("rubberband"), reason="needs the rubberband program")
@pytest.mark.parametrize("engine", ["-2", "-3"])
def test_rubber_band_follows_the_text_form(tmp_path, engine):
    rate, source, output = 22050, np.array([0, 0.5, 1, 1.5, 2]), np.array([0, 0.7, 1.1, 2, 2.5])
    time = np.arange(2 * rate) / rate
    soundfile.write(
        tmp_path / "in.wav", 0.5 * np.sin(6000 * time) * np.exp(-(time % 0.5) / 0.02) * (time > 0.4), rate
    )
    dense = np.arange(401) / 200  # as under a ramp
    write_time_map(tmp_path / "map.txt", TimeMap(dense, np.interp(dense, source, output)), rate)
    command = ["rubberband", engine, "-q", "-D", "2.5", "--timemap", "map.txt", "in.wav", "out.wav"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    made = np.abs(soundfile.read(tmp_path / "out.wav")[0])
    assert len(made) / rate == pytest.approx(2.5, abs=0.01)
    for wanted in output[1:-1]:
        near = made[round((wanted - 0.2) * rate) : round((wanted + 0.2) * rate)]
        assert np.argmax(near > near.max() / 2) / rate == pytest.approx(0.2, abs=0.04)
