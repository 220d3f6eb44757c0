import numpy as np
import soundfile

from tempoexpress.api.inputs import open_take


def test_the_demo_differs_plainly_from_a_stretch_in_its_sound(cli, config, tmp_path):
    result = cli("demo", tmp_path)
    assert result.code == 0, result.err
    assert all(
        words in result.out for words in ("trill turns added", "notes dropped", "grace notes", "swing")
    )
    counts = []
    for end in ("", "-uniform"):
        with open_take(tmp_path / f"synthetic-solo-slower{end}.wav", config) as heard:
            counts.append(len(heard.notes))
    assert counts[0] >= counts[1] + 4
    ours, plain = (
        soundfile.read(tmp_path / f"synthetic-solo-faster{end}.wav")[0] for end in ("", "-uniform")
    )
    assert len(ours) == len(plain)
    assert not np.allclose(ours, plain, atol=0.05)
