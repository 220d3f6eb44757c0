"""A description as JSON. Names carry units; null stands for a value that the recording does not have."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from tempoexpress.formats.description_notes import VERSION, Entry, check_version, pitch_name, rounded
from tempoexpress.messages import TempoExpressError
from tempoexpress.model.description import Description
from tempoexpress.model.pitch import hertz

_FORMAT = "tempoexpress-description"


def to_json(description: Description) -> str:
    """One note a line, for correcting by hand."""
    head = {
        "format": _FORMAT,
        "version": VERSION,
        "duration_seconds": description.duration_seconds,
        "chordal": description.chordal,
        "melody": {"number_of_notes": len(description.notes), **asdict(description.outline)},
    }
    frames = {
        "hop_seconds": description.hop_seconds,
        "frequency_hertz": hertz(description.frame_pitch).round(2).tolist(),
        "energy": [float(f"{energy:.3g}") for energy in description.frame_energy],
    }
    notes = ",\n".join(f"    {_dumped(note)}" for note in _notes(description))
    members = [f'"{key}": {_dumped(value)}' for key, value in head.items()]
    members += [f'"notes": [\n{notes}\n  ]', f'"frames": {_dumped(frames)}']
    return "{\n  " + ",\n  ".join(members) + "\n}\n"


def _notes(description: Description) -> Iterator[dict[str, Any]]:
    notes = description.notes
    for i, shape in enumerate(description.shapes):
        yield {
            "onset_seconds": notes.onset_seconds[i],
            "offset_seconds": notes.offset_seconds[i],
            "pitch": round(notes.pitch[i], 3),
            "velocity": round(notes.velocity[i], 1),
            "confidence": round(notes.confidence[i], 3),
            "name": "".join(map(str, pitch_name(notes.pitch[i]))),
            "frequency_hertz": round(float(hertz(notes.pitch[i])), 3),
            "duration_seconds": notes.offset_seconds[i] - notes.onset_seconds[i],
            **asdict(shape),
        }


def _dumped(value: object) -> str:
    def tidy(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: tidy(member) for key, member in item.items()}
        if isinstance(item, list):
            return list(map(tidy, item))
        if isinstance(item, float):
            return None if np.isnan(item) else rounded(item)
        return item

    return json.dumps(tidy(value), allow_nan=False)


def json_entries(text: str) -> list[Entry]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise TempoExpressError(f"the JSON is malformed ({error}). Mend it, or run describe again.") from None
    notes = document.get("notes") if isinstance(document, dict) else None
    if not isinstance(notes, list) or not all(isinstance(note, dict) for note in notes):
        raise TempoExpressError('is JSON with no list of "notes". Use a file that describe wrote.')
    check_version(document.get("version", VERSION))
    keys = ("onset_seconds", "offset_seconds", "pitch", "frequency_hertz", "velocity", "confidence")
    return [Entry(*map(note.get, keys)) for note in notes]
