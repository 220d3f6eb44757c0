"""What is wrong with a config file, in words that name the line or the key, and the mend."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from tempoexpress.formats.text import quoted

_MOST_FAULTS = 3
_MENDS = (
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, such as 0.5."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "Put a digit on each side of the point, such as 0.5."),
    (r"(?i)=\s*(true|false)\b", "Write true and false in lower case."),
    (r"=\s*[^\W\d]", 'Put words in quotes, such as "grouping".'),
    (r"", "Write each setting once, as name = value under its [section]."),
)


def explain_syntax(error: Exception, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    lines = text.rstrip().split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    mend = next(mend for pattern, mend in _MENDS if re.search(pattern, line.partition("#")[0]))
    return f"line {number}, {quoted(line)}, is not valid TOML. {mend}"


def explain_values(error: ValidationError, defaults: Mapping[str, Any]) -> str:
    faults = [_explain(fault, defaults) for fault in error.errors()[:_MOST_FAULTS]]
    more = error.error_count() - len(faults)
    return " ".join(faults) + (f" There are {more} more faults." if more else "")


def _explain(fault: Mapping[str, Any], defaults: Mapping[str, Any]) -> str:
    name = ".".join(step for step in fault["loc"] if isinstance(step, str) and step != "[key]")
    if fault["type"] == "extra_forbidden" or "[key]" in fault["loc"]:
        return f"{quoted(name, 80)} is not a setting. {_suggestion(name, defaults)}"
    if fault["type"] in ("model_type", "dict_type"):
        return f"{name} is a section, not a value. Write [{name}] and its settings under it."
    rule = re.sub(r"^(Input|Value error,) ", "", fault["msg"]).partition(", unable to")[0]
    if isinstance(fault["input"], dict):
        return f"[{name}]: {rule}."
    return f"{name} is {quoted(str(fault['input']))}, but {rule[:1].lower()}{rule[1:]}."


def _suggestion(name: str, defaults: Mapping[str, Any]) -> str:
    from difflib import get_close_matches

    known = list(_names(defaults))
    misplaced = [other for other in known if other.rpartition(".")[2] == name.rpartition(".")[2]]
    near = get_close_matches(name[:200], misplaced or known, 1, 0 if misplaced else 0.75)
    return f"Did you mean {near[0]}?" if near else "The settings are listed in configs/default.toml."


def _names(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from _names(value, f"{prefix}{key}.")
