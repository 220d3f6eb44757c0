"""`tune`: fit one table of weights to labelled examples, and write it as a config file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from msgspec import to_builtins

from tempoexpress.api.inputs import ConfigLike, PathLike, settings
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError, about, warn
from tempoexpress.evaluation.tuning import annotation, melodies, performances
from tempoexpress.evaluation.tuning.evolution import Scores, Task, fit_weights, with_weights
from tempoexpress.io.config import write_config
from tempoexpress.io.files import check_outputs

_TASKS: dict[str, Callable[[Path, Config], Task]] = {
    "annotation": lambda path, config: annotation.read_task(path, config.following),
    "melody": lambda path, config: melodies.read_task(path, config.melody),
    "performance": lambda path, config: performances.read_task(path),
}


@dataclass(frozen=True)
class Tuning:
    """The `weights` found for the config's `table`, and how they score by `measure`, from 0 to 1.

    `fitted` and `held_out` each give a number of examples and their score before and after.
    """

    table: str
    weights: Mapping[str, float]
    measure: str
    fitted: Scores
    held_out: Scores


def tune(
    weights: Literal["annotation", "melody", "performance"],
    examples: PathLike,
    output: PathLike,
    *,
    seed: int = 0,
    config: ConfigLike = None,
) -> Tuning:
    """Evolve the weights of annotation, of the I-R distance, or of the distance between performances.

    The search starts from `config`, and `output` is that config with the new weights. A share of the
    examples is held out to score them. The same seed gives the same result.
    """
    if weights not in _TASKS:
        raise TempoExpressError(f'there are no "{weights}" weights. Choose from {", ".join(_TASKS)}.')
    if seed < 0:
        raise TempoExpressError(f"the seed is {seed}. Give a whole number from 0 up.")
    examples, output, start = Path(examples), Path(output), settings(config)
    inputs = [examples, Path(config) if isinstance(config, str | Path) else None]
    if output.suffix.lower() != ".toml":
        raise TempoExpressError(f"{output}: the weights are written as a config. End the name in .toml.")
    check_outputs([output], inputs)
    with about(examples):
        task = _TASKS[weights](examples, start)
        found, fitted, held_out = fit_weights(task, start, seed)

    if held_out.after < held_out.before:
        warn(
            "The new weights do worse than the old on the held-out examples. Add examples before using them."
        )
    comment = "\n".join(
        [
            f"The {weights} weights, from `tempoexpress tune` with seed {seed}.",
            f"The scores are the {task.measure}.",
            f"Fitted to {fitted.examples} examples: {fitted.before:.4f} before, {fitted.after:.4f} after.",
            f"On {held_out.examples} held out: {held_out.before:.4f} before, {held_out.after:.4f} after.",
        ]
    )
    write_config(output, with_weights(start, task.table, found), comment=comment)
    return Tuning(task.table, to_builtins(found), task.measure, fitted, held_out)
