"""Write `casebase/starter.db` anew: the tunes of `casebase/tunes.toml`, played by the performer model.

python training/starter_cases.py
"""

import tomllib
from collections.abc import Iterator

import numpy as np

from tempoexpress.adaptation import synthetic
from tempoexpress.analysis.annotation import annotate
from tempoexpress.casebase import store
from tempoexpress.io.config import load_config
from tempoexpress.io.files import replacing
from tempoexpress.model import Case, Metre
from tempoexpress.resources import STARTER_CASES

# Near enough together for the thesis method, which needs a take within 10 BPM.
TEMPOS_BPM = (40, 50, 62, 76, *range(92, 321, 19))


def starter_cases() -> Iterator[Case]:
    """One synthetic case for each tune and tempo."""
    config = load_config()
    for name, tune in tomllib.loads(STARTER_CASES.with_name("tunes.toml").read_text()).items():
        score = synthetic.written(tune["notes"], Metre(*tune.get("metre", ())))
        index, swing = np.arange(len(score)), float(tune["style"] == "swing")
        for tempo_bpm in TEMPOS_BPM:
            notes = synthetic.ornamented(
                synthetic.perform(score, tempo_bpm, tune["style"], config), tune["notes"]
            )
            annotation = annotate(score, notes, config.following)
            yield Case(name, f"{tempo_bpm} BPM", "synthetic", score, score, index, notes, annotation, swing)


if __name__ == "__main__":
    with replacing(STARTER_CASES) as draft:
        store.add(draft, list(starter_cases()), load_config())
