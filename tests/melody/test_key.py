import pytest
from melodies import GREENSLEEVES, TWINKLE, melody

from tempoexpress.melody.key import Key, local_keys, ranked_keys

# Table 9.1 of the 2004 chapter, from C upwards.
MAJOR = [0.274, -0.559, 0.543, -0.130, -0.001, 0.003, -0.381, 0.777, -0.487, 0.177, -0.146, -0.069]
MINOR = [-0.013, -0.332, 0.149, -0.398, 0.447, -0.431, 0.012, 0.443, -0.106, 0.251, -0.513, 0.491]


def test_the_first_bar_of_yankee_doodle_gives_table_9_1():
    keys = ranked_keys(melody([67, 67, 69, 71, 67, 71, 69, 62], 0.5))
    names = [f"{tonic} major" for tonic in ["C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"]]
    names += [f"{tonic} minor" for tonic in ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B"]]
    assert keys[0].name == "G major"
    table = dict(zip(names, MAJOR + MINOR, strict=True))
    assert {key.name: key.correlation for key in keys} == pytest.approx(table, abs=0.001)


def test_a_minor_tune():
    assert ranked_keys(GREENSLEEVES)[0].name == "A minor"


def test_a_chromatic_scale_fits_no_key():
    assert ranked_keys(melody(range(60, 72), 1 / 3))[0].correlation == pytest.approx(0, abs=1e-6)


def test_a_modulation_must_pay_for_itself(config):
    opening = TWINKLE.pitch[:14].tolist()
    score = melody(
        opening + [pitch + 4 for pitch in opening] + opening, TWINKLE.duration_beats[:7].tolist() * 6
    )
    phrases = [range(start, start + 7) for start in range(0, 42, 7)]
    found = [(key.name, key.notes) for key in local_keys(score, phrases, config.melody.key_change)]
    assert found == [("C major", range(14)), ("E major", range(14, 28)), ("C major", range(28, 42))]
    assert [key.notes for key in local_keys(score, phrases, 10)] == [range(42)]


@pytest.mark.parametrize(
    ("key", "pitch", "name"),
    [
        ("C major", 60, "C4"),
        ("E major", 63, "D#4"),
        ("Bb major", 63, "Eb4"),
        ("D minor", 61, "C#4"),
        ("D minor", 70, "Bb4"),
        ("C# minor", 60, "B#3"),
        ("Eb minor", 59, "Cb4"),
    ],
)
def test_notes_are_spelt_as_in_their_key(key, pitch, name):
    assert Key(key, 1, range(0)).spell(pitch) == name
