"""The structure of a written melody."""

from pathlib import Path
from typing import get_args

from msgspec import structs

from tempoexpress.api.inputs import ConfigLike, PathLike, check_choice, optional_path, settings
from tempoexpress.api.melodies import read_melody
from tempoexpress.config.melody import Segmenter
from tempoexpress.errors import TempoExpressError
from tempoexpress.io.files import check_outputs, replacing
from tempoexpress.melody.overview import Analysis, overview

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def analyze(
    score: PathLike,
    *,
    part: str | int | None = None,
    segmenter: Segmenter | None = None,
    picture: PathLike | None = None,
    config: ConfigLike = None,
) -> Analysis:
    """The key, metrical strengths, I-R structures, segments and descriptors of a score's melody.

    `segmenter` replaces the config's. `picture` names a PNG, SVG or PDF file to draw them in.
    """
    score, picture, config = Path(score), optional_path(picture), settings(config)
    melody = config.melody
    if segmenter is not None:
        check_choice("segmenter", segmenter, get_args(Segmenter))
        melody = structs.replace(melody, segmenter=segmenter)
    if picture and picture.suffix.lower() not in _PICTURE_SUFFIXES:
        raise TempoExpressError(f"{picture}: is not a picture format. End it in .png, .svg or .pdf.")
    check_outputs([picture], [score])
    analysis = overview(read_melody(score, part, config), melody)
    if picture:
        _write_picture(picture, analysis, score.name)
    return analysis


def _write_picture(path: Path, analysis: Analysis, name: str) -> None:
    from tempoexpress.melody.picture import draw

    with replacing(path) as draft:
        draw(analysis, name).savefig(draft, dpi=110)
