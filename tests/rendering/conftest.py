import numpy as np
import pytest
from sounds import RATE

from tempoexpress.model import TimeMap
from tempoexpress.model.plan import Plan
from tempoexpress.model.sound import ArraySound
from tempoexpress.rendering import render, rubberband, stretch

needs_rubberband = pytest.mark.skipif(not rubberband.installed(), reason="the rubberband command is absent")


@pytest.fixture(params=["native", pytest.param("rubberband", marks=needs_rubberband)])
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def play(config):
    """Render a recording by a plan, or evenly at a speed. Mono comes back one-dimensional."""

    def run(take, plan, engine="native", **options):
        plan = plan if isinstance(plan, Plan) else Plan.uniform(take.notes, plan)
        return joined(render(take.sound, take.track, plan, config.rendering, engine=engine, **options))

    return run


@pytest.fixture(scope="session")
def stretched(config):
    """Stretch samples along a time map, or evenly at a speed. Mono comes back one-dimensional."""

    def run(samples, time_map, **options):
        sound = ArraySound(np.asarray(samples, np.float32).reshape(len(samples), -1), RATE)
        time_map = time_map if isinstance(time_map, TimeMap) else TimeMap.constant(time_map)
        return joined(stretch(sound, time_map, config.rendering, **options))

    return run


def joined(blocks):
    samples = np.concatenate(list(blocks))
    return samples[:, 0] if samples.shape[1] == 1 else samples
