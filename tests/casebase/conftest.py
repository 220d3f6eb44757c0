import pytest
from takes import eighths, play, write_tune


@pytest.fixture
def tune(tmp_path):
    """The paths of a score and of a slow and a fast take of it."""
    score = eighths(1)
    takes = {"slow": play(score, 100, 1.8), "fast": play(score, 200, 1.3)}
    return write_tune(tmp_path / "tunes" / "Blue", score, takes)


@pytest.fixture(autouse=True)
def lazy_learning():
    """Leave the similarity to be learnt when a transformation needs it, which few of these tests run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tempoexpress.retrieval.learn", lambda cases, config: None)
        yield patch
