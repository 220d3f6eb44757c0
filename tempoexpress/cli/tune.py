"""`tempoexpress tune`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from tempoexpress.api.tune import tune
from tempoexpress.cli.terminal import PATH, config_option, json_option, plain, print_json, print_table

JSON_VERSION = 1


@click.command("tune")
@click.argument("weights", type=click.Choice(["annotation", "melody", "performance"]), metavar="WEIGHTS")
@click.argument("examples", type=PATH)
@click.option("-o", "--output", type=PATH, metavar="FILE.toml", required=True, help="The config to write.")
@click.option("--seed", type=int, default=0, show_default=True, help="For the held-out share and the search.")
@config_option
@json_option
def command(
    weights: Any, examples: Path, output: Path, seed: int, config: Path | None, as_json: bool
) -> None:
    """Fit WEIGHTS to labelled EXAMPLES by evolution, and score them on examples held out.

    \b
    WEIGHTS      EXAMPLES
    annotation   A folder for each tune, with score.* and corrected files
                 from `annotate --labels-out`.
    melody       A folder of scores for each family of tunes, or a CSV of
                 query,candidate,rank.
    performance  A CSV of target,nearer,farther: files of played notes.
    """
    result = tune(weights, examples, output, seed=seed, config=config)
    if as_json:
        print_json({"version": JSON_VERSION, **asdict(result)})
        return
    rows = [
        (name, scores.examples, f"{scores.before:.4f}", f"{scores.after:.4f}")
        for name, scores in (("fitted to", result.fitted), ("held out", result.held_out))
    ]
    print_table((result.measure.capitalize(), "Examples", "Before", "After"), rows)
    print(f"Wrote {plain(output)}. Use it with --config.")
