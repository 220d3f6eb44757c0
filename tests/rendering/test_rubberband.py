"""The Rubber Band engine. All the sound here is synthetic."""

import pytest
from sounds import (
    attack_times,
    level_db,
    levels_db,
    part,
    recording,
)

from tempoexpress.errors import TempoExpressError
from tempoexpress.rendering import check_engine, rubberband

NOTE = recording([(0.2, 1.2, 60)])


def test_a_missing_command_is_explained(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(TempoExpressError, match="apt install rubberband-cli"):
        check_engine("rubberband")


def test_a_failing_command_is_explained(play, monkeypatch, tmp_path):
    (tmp_path / "rubberband").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "rubberband").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(rubberband, "_has_finer_engine", lambda: True)
    with pytest.raises(TempoExpressError, match="command failed"):
        play(NOTE, 0.5, "rubberband")


def test_long_sound_is_joined_without_seams(play, engine, monkeypatch):
    monkeypatch.setattr(rubberband, "_SECTION_SECONDS", 2.0)
    take = recording([(0.2, 5, 57), (5.2, 5.5, 60)])
    output = play(take, 0.8, engine)
    assert attack_times(output) == pytest.approx([0.25, 6.5], abs=0.003)
    assert levels_db(part(output, 0.4, 6))[3:-3] == pytest.approx(level_db(take.samples, 1, 4), abs=1)
