"""A transformation's summary, for the terminal and as JSON."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from tempoexpress.cli.terminal import counted, plain

if TYPE_CHECKING:
    from tempoexpress.api.summary import Transformation

_NAMED_TUNES = 3


def as_dict(take: Path, output: Path, result: "Transformation") -> dict[str, object]:
    return {"input": str(take), "output": str(output), **asdict(result)}


def print_summary(output: Path, result: "Transformation") -> None:
    for heading, text in (("Wrote", str(output)), *_summary(result)):
        print(f"{heading:<11}{plain(text)}")


def _summary(result: "Transformation") -> Iterator[tuple[str, str]]:
    if result.source_bpm is None:
        yield "Changed", f"only the speed ({result.speed:.3g})"
        return
    feel = "swung" if result.style == "swing" else "straight"
    yield (
        "Tempo",
        f"{result.source_bpm:.0f} to {result.target_bpm:.0f} BPM (speed {result.speed:.3g}), {feel}",
    )
    yield from (("Score", remark) for remark in result.remarks)
    events = [counted(count, kind) for kind, count in result.events_found.items() if kind != "transformation"]
    yield "Found", ", ".join([counted(result.notes, "note"), *events])
    if result.method == "uniform" or not any(s.basis != "Uniform stretch" for s in result.segments):
        yield "Changed", "nothing" if result.speed == 1 else "only the speed"
        if result.method == "uniform" or result.speed == 1:
            return
    else:
        changed = sum(bool(segment.changes) for segment in result.segments)
        shaped = f"{changed} of {counted(len(result.segments), 'segment')} reshaped"
        yield "Changed", ", ".join([shaped, *_edits(result.events_changed)])
    yield "Precedents", _precedents(result)
    fallback = "the performer model" if result.method == "cbr" else "uniform stretching"
    yield "Fell back", f"{result.fallback_share:.0%} of the notes, to {fallback}"


def _edits(edits: Mapping[str, int]) -> Iterator[str]:
    return (edit if count == 1 else f"{edit} ({count} times)" for edit, count in edits.items())


def _precedents(result: "Transformation") -> str:
    cited = [precedent for segment in result.segments for precedent in segment.precedents]
    if not cited:
        return "none"
    tunes = Counter(each.tune + f" ({each.origin})" * (each.origin != "played") for each in cited)
    names = [name for name, _ in tunes.most_common(_NAMED_TUNES)]
    more = f" and {len(tunes) - len(names)} more" * (len(tunes) > len(names))
    return f"{counted(len({(each.tune, each.take) for each in cited}), 'take')} of {', '.join(names)}{more}"
