from dataclasses import replace

import mido
import numpy as np
import pytest
from score_files import meta, midi, notes

from tempoexpress.analysis.problem import analyse
from tempoexpress.errors import TempoExpressError
from tempoexpress.io.config import load_config
from tempoexpress.io.midi.grid import found_grid
from tempoexpress.io.midi.read import is_pretty_midi, pretty_midi_bytes, read_midi_take
from tempoexpress.io.midi.retime import retime
from tempoexpress.io.midi.write import to_pretty_midi, write_midi
from tempoexpress.io.takes import read_notes, write_notes
from tempoexpress.model import Beats, Metre, Performance, Plan, Role, TimeMap

pytestmark = pytest.mark.filterwarnings("ignore:.*(several parts|lie under)")

KEYS = [67, 69, 71, 72, 74, 72, 71, 69] * 3
TUNE = [(n / 2, 0.45, key) for n, key in enumerate(KEYS)]


def control(quarters, number, value, channel=0):
    return [(quarters, mido.Message("control_change", control=number, value=value, channel=channel))]


def bend(quarters, value, channel=0):
    return [(quarters, mido.Message("pitchwheel", pitch=value, channel=channel))]


@pytest.fixture
def band(tmp_path):
    """Four bars of 3/4 at 100 BPM."""
    conductor = meta(0, "set_tempo", tempo=600_000) + meta(0, "time_signature", numerator=3, denominator=4)
    conductor += meta(0, "key_signature", key="G") + meta(3, "marker", text="B")
    conductor += [(0, mido.Message("sysex", data=[0x7E, 0x7F, 9, 1])), *meta(12, "end_of_track")]
    melody = [*meta(0, "track_name", name="Melody"), (0, mido.Message("program_change", program=73))]
    melody += [event for onset, _, _ in TUNE for event in meta(onset, "lyrics", text="la")]
    melody += control(1, 11, 70) + control(4.5, 11, 90) + control(5, 64, 127) + control(7, 64, 0)
    melody += bend(3.5, 800) + bend(4, 0) + notes(*TUNE)
    bass = notes(*((3 * n, 3, 43 + n) for n in range(4)), channel=1)
    drums = notes(*((n / 2, 0.1, 42) for n in range(24)), channel=9)
    return midi(tmp_path, conductor, melody, bass, drums)


def through(path, *plans, **options):
    """Each of `plans` makes a plan from the take's notes, or from those of the section."""
    take = read_midi_take(path)
    source = take.notes.section(*options["section"]) if "section" in options else take.notes
    write_midi(out := path.with_name("out.mid"), retime(take, [plan(source) for plan in plans], **options))
    return out


def at(speed, semitones=0, curve=None):
    return lambda source: Plan.uniform(source, speed, curve).transposed(semitones)


def swung(source):
    plan = Plan.uniform(source, 0.8)
    late = 0.075 * (np.arange(len(source)) % 2)
    onsets = plan.result.onset_seconds + late
    return replace(plan, result=replace(plan.result, onset_seconds=onsets))


def events(path, *types, track=None):
    """Quarter notes and messages, as mido reads them."""
    file = mido.MidiFile(path)
    return [
        (tick / file.ticks_per_beat, message.copy(time=0))
        for number, each in enumerate(file.tracks)
        for tick, message in zip(np.cumsum([m.time for m in each]).tolist(), each, strict=True)
        if track in (None, number) and (message.type in types if types else message.type != "set_tempo")
    ]


def tempos(path):
    return [round(mido.tempo2bpm(message.tempo), 2) for _, message in events(path, "set_tempo")]


def metres(path):
    return [(quarters, m.numerator, m.denominator) for quarters, m in events(path, "time_signature")]


@pytest.mark.parametrize("speed", [1, 0.8, 1.7])
def test_a_plain_stretch_changes_only_the_tempo(band, speed):
    out = through(band, at(speed))
    assert sorted(events(out), key=str) == sorted(events(band), key=str)
    assert tempos(out) == [100 * speed]


def test_lyrics_and_bends_move_with_the_melody_and_the_band_stays_on_the_beat(band):
    out = through(band, swung)
    onsets = [quarters for quarters, _ in events(out, "note_on", track=1)]
    assert onsets == pytest.approx([n // 2 + 0.6 * (n % 2) for n in range(24)])
    assert [quarters for quarters, _ in events(out, "lyrics")] == onsets
    assert [quarters for quarters, _ in events(out, "pitchwheel")] == [3.6, 4]
    assert all(events(out, track=track) == events(band, track=track) for track in (0, 2, 3))


def test_a_tempo_curve_joins_the_files_own_tempo_changes(tmp_path):
    path = midi(tmp_path, meta(4, "set_tempo", tempo=1_000_000), notes(*TUNE))
    curve = TimeMap(np.array([0, 1, 2.0]), np.array([0, 2, 3.0]))
    out = through(path, at(1, curve=curve))
    assert tempos(out) == [60, 120, 60]
    assert events(out, track=1) == events(path, track=1)


def test_added_split_and_dropped_notes_are_written(tmp_path):
    path = midi(tmp_path, bend(0, 4096, 2) + notes((1, 1, 60), (2, 1, 62), (3, 1, 64), channel=2))
    result = Performance.of([0.4, 0.5, 1.5, 1.75], [0.5, 1.4, 1.75, 2], [63, 61, 65, 65], [50, 60, 70, 80])
    roles = np.array([Role.ADDED, Role.MOVED, Role.MOVED, Role.SPLIT])
    out = through(path, lambda source: Plan(source, result, 1, np.array([0, 0, 2, 2]), roles, 0 * roles))
    back = read_notes(out)
    for column in ("onset_seconds", "offset_seconds", "pitch", "velocity"):
        assert getattr(back, column) == pytest.approx(getattr(result, column))
    assert {message.channel for _, message in events(out, "note_on")} == {2}


def test_chords_and_overlapping_keys_stay(tmp_path):
    path = midi(tmp_path, notes((0, 1.1, 72), (0, 1, 64), (1, 1.1, 74), (2, 1, 76), (2, 1, 67)))
    assert sorted(events(through(path, at(0.5))), key=str) == sorted(events(path), key=str)


def test_a_coarse_file_gets_ticks_for_the_new_timing(tmp_path):
    out = through(midi(tmp_path, notes(*((n / 2, 0.5, 60 + n) for n in range(4))), ticks=4), swung)
    assert read_notes(out).onset_seconds == pytest.approx([0, 0.3875, 0.625, 1.0125], abs=1e-3)


@pytest.mark.parametrize(("semitones", "key"), [(-3, "E"), (2.3, "A"), (-0.5, "G")])
def test_transposition_spares_the_drums(band, semitones, key):
    out = through(band, at(1, semitones))
    for part in (1, 2):
        assert read_notes(out, part).pitch == pytest.approx(
            read_notes(band, part).pitch + semitones, abs=1e-3
        )
    assert events(out, track=3) == events(band, track=3)
    assert events(out, "key_signature")[0][1].key == key


def test_a_fraction_of_a_semitone_is_kept_beside_a_full_bend(tmp_path):
    path = midi(tmp_path, bend(1, 8191) + notes((0, 1, 60), (1, 1, 60)))
    assert read_notes(through(path, at(1, 0.4))).pitch == pytest.approx([60.4, 62.4], abs=1e-3)


def test_an_mpe_zone_is_transposed_on_channel_10_too(tmp_path):
    zone = control(0, 101, 0) + control(0, 100, 6) + control(0, 6, 15)
    played = [e for n in range(15) for e in bend(n, 256, n + 1) + notes((n, 1, 60), channel=n + 1)]
    assert read_notes(through(midi(tmp_path, zone + played), at(1, 2.25))).pitch == pytest.approx(
        [63.75] * 15
    )


def test_a_drill_repeats_the_section_with_its_controllers(band):
    out = through(band, at(0.5), at(1), section=(1.8, 3.6))
    assert (tempos(out), metres(out)) == ([50, 100], [(0, 3, 4)])
    assert [(q, m.note) for q, m in events(out, "note_on", track=2)] == [(0, 44), (3, 44)]
    assert [m.note for _, m in events(out, "note_on", track=1)] == 2 * KEYS[6:12]
    controls = [(quarters, m.control, m.value) for quarters, m in events(out, "control_change")]
    assert [row[::2] for row in controls if row[1] == 11] == [(0, 70), (1.5, 90), (3, 70), (4.5, 90)]
    assert dict(row[::2] for row in controls if row[1] == 64) == {2: 127, 3: 0, 5: 127, 6: 0}
    assert len(events(out, "sysex", "track_name")) == 2
    assert events(out, "program_change")[0][0] == 0
    assert mido.MidiFile(out).length == pytest.approx(3.6 + 1.8)


def test_a_section_that_cuts_bars_keeps_the_bar_lines_and_the_held_notes(band):
    out = through(band, at(1), at(1), section=(1.2, 4.2))
    assert metres(out) == [(0, 1, 4), (1, 3, 4), (4, 2, 4), (6, 3, 4)]
    assert [quarters for quarters, _ in events(out, "note_on", track=2)] == [0, 1, 4, 5, 6, 9]
    assert [quarters for quarters, _ in events(out, "note_off", track=2)] == [1, 4, 5, 6, 9, 10]


def test_a_tempo_that_midi_cannot_hold_is_refused(tmp_path):
    with pytest.raises(TempoExpressError, match=r"3\.6 BPM"):
        through(midi(tmp_path, meta(0, "set_tempo", tempo=2_000_000) + notes(*TUNE)), at(0.1))


def waltz(start, drift=0.0):
    """Quarter notes at 100 BPM from a bar line at `start` seconds, and their analysis."""
    beats = start + 0.6 * np.arange(25) + drift * np.arange(25) ** 2
    played = Performance.of(beats[:-1], beats[:-1] + 0.5, KEYS)
    take = analyse(played, None, load_config(None), beats=Beats(beats)).take
    bar = Metre(3, 4, float(take.score.onset_beats[0]))
    return played, replace(take, score=replace(take.score, metres=(bar,)))


@pytest.mark.parametrize("drift", [0, 0.004])
@pytest.mark.parametrize("start", [0, 0.02, 0.5, 2.3])
def test_found_beats_become_the_bars_and_the_notes_keep_their_times(tmp_path, start, drift):
    played, take = waltz(start, drift)
    plan = Plan.uniform(played, 0.8)
    write_notes(out := tmp_path / "out.mid", plan.result, found_grid(take, [plan]))
    assert read_notes(out).onset_seconds == pytest.approx(plan.result.onset_seconds, abs=1e-3)
    quarters = np.array([quarters for quarters, _ in events(out, "note_on")])
    assert quarters - 3 * round(quarters[0] / 3) == pytest.approx(np.arange(24), abs=0.04)
    assert metres(out) == [(0, 3, 4)]
    assert tempos(out)[0] == pytest.approx(80, rel=0.04)
    assert drift or (tempos(out)[0] == tempos(out)[-1] == 80 and len(tempos(out)) <= 3)


def test_a_file_played_without_a_click_gets_the_found_beats(tmp_path):
    played, take = waltz(0.37, 0.002)
    path = midi(
        tmp_path, notes(*((2 * t, 1, key) for t, key in zip(played.onset_seconds, KEYS, strict=True)))
    )
    out = through(path, at(0.8), found=take)
    assert [quarters for quarters, _ in events(out, "note_on")] == pytest.approx(3 + np.arange(24), abs=0.01)
    assert read_notes(out).onset_seconds == pytest.approx(played.onset_seconds / 0.8, abs=2e-3)


def test_a_file_on_its_own_grid_keeps_it(band):
    assert tempos(through(band, at(0.8), found=waltz(0.37, 0.002)[1])) == [80]


def test_one_tuning_serves_for_all_notes(tmp_path):
    sharp = Performance.of(np.arange(24), np.arange(24) + 1, KEYS + np.resize([0.4, 0.55], 24))
    write_notes(out := tmp_path / "out.mid", sharp, tuning=0.47)
    assert [message.note for _, message in events(out, "note_on")] == KEYS
    assert [message.pitch for _, message in events(out, "pitchwheel")] == [round(0.47 * 4096)]


def test_a_pretty_midi_goes_through_in_memory(band):
    pretty_midi = pytest.importorskip("pretty_midi")
    music = pretty_midi.PrettyMIDI(str(band))
    assert is_pretty_midi(music) and not is_pretty_midi([[0, 1, 60]])
    take = read_midi_take(pretty_midi_bytes(music))
    slow = to_pretty_midi(retime(take, [Plan.uniform(take.notes, 0.5)]))
    assert [(each.program, len(each.notes)) for each in slow.instruments] == [(73, 24), (0, 4), (0, 24)]
    assert slow.get_downbeats()[:4] == pytest.approx([0, 3.6, 7.2, 10.8])
    assert slow.lyrics[1].time == pytest.approx(0.6)
