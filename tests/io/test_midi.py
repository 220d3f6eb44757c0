import mido
import numpy as np
import pytest
from score_files import meta, midi, notes, raw_midi, rows

from tempoexpress.errors import TempoExpressError, TempoExpressWarning
from tempoexpress.io.midi.read import read_midi_take
from tempoexpress.io.scores import FreePart, read_parts
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Metre

TUNE = [(0, 1, 60), (1, 0.5, 62), (1.5, 0.5, 64), (2, 1, 65), (4, 1.5, 67), (5.5, 0.5, 65), (6, 2, 64)]
LONG_TUNE = [(onset + 8 * turn, length, key) for turn in range(4) for onset, length, key in TUNE]
BASS = [(0, 2, 36), (2, 2, 43), (4, 2, 36), (6, 2, 43)]
TWO_NOTES = b"\0\x90\x3c\x40\x83\x60\x3c\0\0\x3e\x40\x83\x60\x3e\0"


def melody(path, part=None):
    return rows(read_parts(path, part)[0].score)


def test_the_melody_is_found_beside_drums_and_bass_in_both_types(tmp_path):
    drums, bass = notes(*((n / 2, 0.1, 81) for n in range(16)), channel=9), notes(*BASS, channel=1)
    assert melody(midi(tmp_path, drums + bass + notes(*TUNE))) == TUNE
    assert melody(midi(tmp_path, drums, bass, notes(*TUNE))) == TUNE


def test_karaoke_syllables_mark_the_melody_under_a_higher_line(tmp_path):
    words = [event for onset, _, _ in TUNE for event in meta(onset, "text", text="la")]
    descant = notes(*((n + 0.25, 1, 80 + n) for n in range(8)), channel=1)
    assert melody(midi(tmp_path, words, descant, notes(*TUNE), name="song.KAR")) == TUNE


@pytest.mark.parametrize("part", [2, "2", "double bass", "BASS"])
def test_a_part_is_chosen_by_number_or_name(tmp_path, part):
    bass = meta(0, "track_name", name="Double Bass") + notes(*BASS, channel=1)
    assert melody(midi(tmp_path, notes(*TUNE), bass), part) == BASS


def test_a_missing_part_lists_the_others(tmp_path):
    with pytest.raises(TempoExpressError, match=r'no part "tuba".*1 "Oboe"'):
        read_parts(midi(tmp_path, meta(0, "track_name", name="Oboe") + notes(*TUNE)), "tuba")


def test_tempo_and_metre_count_on_any_track(tmp_path):
    changes = meta(2, "set_tempo", tempo=1_000_000) + meta(4, "time_signature", numerator=3, denominator=4)
    path = midi(tmp_path, [], notes(*TUNE), changes)
    assert read_notes(path).onset_seconds == pytest.approx([0, 0.5, 0.75, 1, 3, 4.5, 5])
    assert read_parts(path)[0].score.metres == (Metre(4, 4, 0), Metre(3, 4, 4))


def test_compound_time_counts_dotted_quarters(tmp_path):
    path = midi(
        tmp_path, meta(0, "time_signature", numerator=6, denominator=8) + notes((0, 1.5, 60), (1.5, 3, 62))
    )
    assert melody(path) == [(0, 1, 60), (1, 2, 62)]


def test_a_short_first_bar_is_a_pickup(tmp_path):
    metres = meta(0, "time_signature", numerator=1, denominator=4) + meta(1, "time_signature", numerator=3)
    score = read_parts(midi(tmp_path, metres + notes((0, 1, 55), (1, 3, 60))))[0].score
    assert score.metres == (Metre(3, 4, 0),)
    assert rows(score) == [(2, 1, 55), (3, 3, 60)]
    assert score.pickup


def test_overlapping_repeated_notes_keep_their_lengths(tmp_path):
    take = read_notes(midi(tmp_path, notes((0, 1.1, 60), (1, 1.1, 60), (2, 1, 60))))
    assert take.offset_seconds == pytest.approx([0.5, 1, 1.5])


@pytest.mark.parametrize(
    "shortened", [lambda x: 0.8 * x, lambda x: 0.95 * x - 1 / 480, lambda x: x - 1 / 480]
)
def test_shortened_notes_get_their_length_back_and_rests_stay(tmp_path, shortened):
    assert melody(midi(tmp_path, notes(*((on, shortened(length), key) for on, length, key in TUNE)))) == TUNE


def test_chords_give_their_top_line_and_grace_notes_go(tmp_path):
    thirds = [(onset, length, key - 4) for onset, length, key in TUNE]
    assert melody(midi(tmp_path, notes(*TUNE, *thirds, (4 - 1 / 16, 1 / 16, 69)))) == TUNE


def test_swing_added_by_a_notation_program_is_written_straight(tmp_path):
    swung = [(n // 2 + 0.6 * (n % 2), 0.4 if n % 2 else 0.6, 60 + n) for n in range(8)]
    assert [row[0] for row in melody(midi(tmp_path, notes(*swung)))] == [n / 2 for n in range(8)]


def test_a_score_played_in_to_a_click_is_put_on_the_beat(tmp_path):
    errors = np.random.default_rng(0).normal(0.02, 0.025, len(LONG_TUNE))
    played = [
        (4 + on + e, 0.85 * length, key) for (on, length, key), e in zip(LONG_TUNE, errors, strict=True)
    ]
    with pytest.warns(TempoExpressWarning, match="by hand"):
        found = melody(midi(tmp_path, notes(*played)))
    assert found == [(4 + onset, length, key) for onset, length, key in LONG_TUNE]


@pytest.mark.parametrize("stretch", [0.83, 1.017, 1.37])
def test_a_score_played_in_freely_is_not_forced_onto_the_beat(tmp_path, stretch):
    played = [(0.31 + stretch * onset, 0.9 * stretch * length, key) for onset, length, key in LONG_TUNE]
    with pytest.warns(TempoExpressWarning, match="by hand"):
        (part,) = read_parts(midi(tmp_path, notes(*played)))
    assert isinstance(part, FreePart)
    assert part.notes.onset_seconds == pytest.approx([row[0] / 2 for row in played], abs=1e-3)


def test_a_channel_for_each_note_is_one_line(tmp_path):
    events = [event for index, row in enumerate(TUNE) for event in notes(row, channel=1 + index % 2)]
    assert read_notes(midi(tmp_path, events)).pitch.tolist() == [key for _, _, key in TUNE]


def test_a_take_with_several_parts_says_which_was_taken(tmp_path):
    path = midi(tmp_path, notes(*BASS, channel=1), meta(0, "track_name", name="Horn") + notes(*TUNE))
    with pytest.warns(TempoExpressWarning, match='"Horn"'):
        assert len(read_notes(path)) == len(TUNE)


def test_pitch_bends_count_at_the_stated_range(tmp_path):
    setup = [mido.Message("control_change", control=c, value=v) for c, v in ((101, 0), (100, 0), (6, 12))]
    events = [(0, message) for message in (*setup, mido.Message("pitchwheel", pitch=1024))]
    assert read_notes(midi(tmp_path, events + notes((0, 1, 60)))).pitch == pytest.approx([61.5])


@pytest.mark.parametrize(
    "data",
    [
        raw_midi((b"XFIH", b"other"), (b"MTrk", TWO_NOTES), tracks=1),
        raw_midi((b"MTrk", b"\0\xff\x59\x02\x63\x07" + TWO_NOTES)),
        raw_midi((b"MTrk", TWO_NOTES[:8] + b"\0\xf0\x02\x01\xf7" + TWO_NOTES[8:])),
        raw_midi((b"MTrk", TWO_NOTES[:11])),
        raw_midi((b"MTrk", TWO_NOTES)) + b"\0" * 7,
        raw_midi((b"MTrk", TWO_NOTES), division=-24 * 256 + 40),
        b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + raw_midi((b"MTrk", TWO_NOTES)),
    ],
    ids=["unknown chunk", "impossible key", "running status", "no release", "padding", "time code", "RIFF"],
)
def test_faults_that_players_pass_over(tmp_path, data):
    (path := tmp_path / "odd.mid").write_bytes(data)
    take = read_notes(path)
    assert (take.onset_seconds.tolist(), take.offset_seconds.tolist()) == ([0, 0.5], [0.5, 1])


def test_a_file_cut_off_anywhere_is_refused(tmp_path):
    path = midi(tmp_path, notes(*TUNE), notes(*BASS))
    data = path.read_bytes()
    for size in range(4, len(data)):
        path.write_bytes(data[:size])
        with pytest.raises(TempoExpressError, match="cut off"):
            read_parts(path)


@pytest.mark.parametrize("read", [read_parts, read_notes])
@pytest.mark.parametrize("events", [[], notes(*TUNE, channel=9)])
def test_no_melody_is_refused(tmp_path, read, events):
    with pytest.raises(TempoExpressError, match=r"tune\.mid: holds no melody"):
        read(midi(tmp_path, events))


def parameter(channel, number, value):
    pairs = (101, 0), (100, number), (6, value)
    return [(0, mido.Message("control_change", channel=channel, control=c, value=v)) for c, v in pairs]


def dealt(channels):
    """A note on each channel in turn, bent by a 48th of the wheel's range."""
    bends = [(n, mido.Message("pitchwheel", channel=c, pitch=171)) for n, c in enumerate(channels)]
    return bends + [event for n, c in enumerate(channels) for event in notes((n, 1.5, 60), channel=c)]


@pytest.mark.parametrize(
    ("setup", "channels", "pitch"),
    [
        (parameter(0, 6, 15), range(1, 16), 61),
        (parameter(15, 6, 7), range(14, 7, -1), 61),
        (parameter(0, 6, 15) + parameter(1, 0, 24), range(1, 16), 60.5),
        ([*parameter(0, 6, 15), (0, mido.Message("pitchwheel", pitch=4096))], range(1, 16), 62),
        ([], range(1, 16), 61),
    ],
    ids=["lower zone", "upper zone", "own range", "manager's bend", "undeclared"],
)
def test_an_mpe_zone_is_one_line_with_its_bend_range(tmp_path, setup, channels, pitch):
    take = read_notes(midi(tmp_path, setup + dealt(channels)))
    assert take.pitch == pytest.approx([pitch] * len(channels), abs=0.01)


def test_channel_10_outside_a_zone_is_drums(tmp_path):
    assert len(read_notes(midi(tmp_path, parameter(0, 6, 4) + dealt([1, 2, 3, 4, 9])))) == 4


@pytest.mark.parametrize(
    "setup",
    [
        mido.Message("control_change", channel=10, control=0, value=120),
        mido.Message("sysex", data=[0x41, 0x10, 0x42, 0x12, 0x40, 0x1A, 0x15, 2, 0x0F]),
    ],
    ids=["General MIDI 2", "GS"],
)
def test_a_second_drum_channel_is_no_part(tmp_path, setup):
    assert len(read_parts(midi(tmp_path, [(0, setup), *notes(*BASS, channel=10), *notes(*TUNE)]))) == 1


def test_a_take_has_the_beats_and_bars_of_its_file(tmp_path):
    metres = meta(0, "time_signature", numerator=1, denominator=4) + meta(1, "time_signature", numerator=3)
    beats = read_midi_take(
        midi(tmp_path, metres + meta(1, "set_tempo", tempo=10**6) + notes((0, 3, 60)))
    ).beats
    assert (beats.seconds.tolist(), beats.metres[0]) == ([-1, -0.5, 0, 0.5, 1.5, 2.5], Metre(3, 4, 0))
