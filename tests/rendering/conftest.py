import numpy as np
import pytest

from tempoexpress.model.plan import Plan
from tempoexpress.rendering import render, rubberband

needs_rubberband = pytest.mark.skipif(not rubberband.installed(), reason="the rubberband command is absent")


@pytest.fixture(params=["native", pytest.param("rubberband", marks=needs_rubberband)])
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def play(config):
    """Render a recording by a plan, or evenly at a speed. Mono comes back one-dimensional."""

    def run(take, plan, engine="native"):
        plan = plan if isinstance(plan, Plan) else Plan.uniform(take.notes, plan)
        samples = np.concatenate(list(render(take.sound, take.track, plan, config.rendering, engine=engine)))
        return samples[:, 0] if take.sound.channels == 1 else samples

    return run
