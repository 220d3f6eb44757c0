"""Write `starter.db` anew: each tune of `tunes.toml`, played by the performer model at each tempo."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tempoexpress.adaptation import synthetic
from tempoexpress.analysis.annotation import annotate
from tempoexpress.casebase import store
from tempoexpress.io.config import load_config
from tempoexpress.io.files import replacing
from tempoexpress.model import Case, Metre

FOLDER = Path(__file__).parent
# Near enough together for the thesis method, which needs a take within 10 BPM.
TEMPOS_BPM = (40, 50, 62, 76, *range(92, 321, 19))


def starter_cases() -> Iterator[Case]:
    config = load_config()
    for name, tune in tomllib.loads((FOLDER / "tunes.toml").read_text()).items():
        score = synthetic.written(tune["notes"], Metre(*tune.get("metre", ())))
        index, swing = np.arange(len(score)), float(tune["style"] == "swing")
        for tempo_bpm in TEMPOS_BPM:
            notes = synthetic.perform(score, tempo_bpm, tune["style"], config)
            annotation = annotate(score, notes, config.following)
            yield Case(name, f"{tempo_bpm} BPM", "synthetic", score, score, index, notes, annotation, swing)


if __name__ == "__main__":
    with replacing(FOLDER / "starter.db") as draft:
        store.add(draft, list(starter_cases()), load_config())
