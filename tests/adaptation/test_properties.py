import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from takes import analysed

from tempoexpress import pipeline
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.adaptation.ornaments import find_graces
from tempoexpress.analysis.problem import Problem, analyse
from tempoexpress.api.summary import summarise
from tempoexpress.model import Performance, Role, Score

# A written note, and what becomes of it.
notes = st.tuples(
    st.sampled_from([0.25, 1 / 3, 0.5, 0.5, 1, 1.5, 4]),
    st.sampled_from([60, 60, 62, 64, 67, 72]),
    st.floats(-0.1, 0.1),
    st.floats(0.05, 1),
    st.sampled_from(["plain"] * 5 + ["left out", "grace", "twice", "wrong"]),
)


@st.composite
def takes(draw):
    drawn = draw(st.lists(notes, min_size=1, max_size=24))
    lengths, pitches, *_ = zip(*drawn, strict=True)
    score = Score.of(np.cumsum(lengths) - lengths, lengths, pitches)
    beat, rows = 60 / draw(st.floats(30, 340)), []
    for start, (length, pitch, late, share, fate) in zip(score.onset_beats, drawn, strict=True):
        onset = max(start + late, 0) * beat
        if fate == "grace" and onset > 0.05:
            rows.append((onset - 0.05, 1, pitch - 1))
        if fate != "left out" or not rows:
            rows.append((onset, share, pitch + 5 * (fate == "wrong")))
        if fate == "twice":
            rows.append((onset + length * beat / 2, share, pitch))
    onsets, shares, played = np.array(sorted({round(row[0], 3): row for row in rows}.values())).T
    offsets = onsets + shares * np.diff(onsets, append=onsets[-1] + beat)
    offsets[:-1] = np.minimum(offsets[:-1], onsets[1:])
    return score, Performance.of(onsets, offsets, played, draw(st.sampled_from([np.nan, 1, 80, 127])))


@pytest.mark.filterwarnings("error")
@settings(max_examples=70)
@given(
    takes(),
    st.sampled_from([0.1, 0.5, 0.9, 1, 1.5, 3, 10]),
    st.sampled_from([("cbr", None), ("cbr", 0), ("cbr", 1), ("thesis", None), ("uniform", None)]),
    st.sampled_from([0.0, 1.0, None]),
)
def test_any_take_gives_ordered_notes_at_the_asked_tempo(config, home, take, speed, how, swing):
    score, source = take
    if swing is None:
        problem = analyse(source, None, config)
    else:
        problem = Problem(analysed(score, source, config, swing), 100)
    request = Request(speed, *how)
    solution = pipeline.solve(problem, request, home / "none.db", config)
    plan, result = solution.plan, solution.plan.result

    assert (result.duration_seconds > 0).all()
    assert (result.offset_seconds[:-1] <= result.onset_seconds[1:] + 1e-9).all()
    assert result.onset_seconds[0] >= 0
    assert result.offset_seconds[-1] <= source.offset_seconds[-1] / speed + 1e-9
    assert np.isfinite(result.velocity).all() == np.isfinite(source.velocity).all()
    assert (np.diff(plan.origin[plan.role == Role.MOVED]) > 0).all()
    assert (plan.role == Role.MOVED).sum() + plan.merged.sum() + len(plan.dropped) == len(source)
    if how[0] != "thesis":  # which gives even the first and last note a precedent's timing
        ends = problem.take.heads[problem.take.heads >= 0][[0, -1]]
        ends = ends[find_graces(problem.take)[ends] == 0]
        kept = np.isin(plan.origin, ends) & (plan.role == Role.MOVED)
        planned = source.onset_seconds[plan.origin[kept]] / speed
        np.testing.assert_allclose(result.onset_seconds[kept], planned, atol=0.035)
    assert sum(segment.notes for segment in summarise(problem, request, solution, config).segments) == len(
        problem.take.score
    )
