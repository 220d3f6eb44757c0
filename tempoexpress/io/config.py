"""Config files: TOML that names only the values it changes from `configs/default.toml`.

A fault in one is reported with its line or key, and the mend.
"""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.files import replacing
from tempoexpress.io.text import quoted, read_text
from tempoexpress.limits import MAX_CONFIG_BYTES
from tempoexpress.resources import CONFIGS

_SHIPPED = ("default", "thesis")
_Table = dict[str, Any]


def load_config(path: str | Path | None = None) -> Config:
    """The defaults with a file laid over them. `default` and `thesis` name the configs that ship."""
    if path is None:
        return _default()
    path = Path(path)
    if str(path) in _SHIPPED and not path.is_file():
        return _default() if path.name == "default" else load_config(CONFIGS / f"{path}.toml")
    with about(path):
        defaults = _default().model_dump(mode="json")
        settings = _laid_over(defaults, _parse(read_text(path, MAX_CONFIG_BYTES)))
        if isinstance(settings["version"], int) and settings["version"] > defaults["version"]:
            raise TempoExpressError(
                f"is a config of version {settings['version']}, from a newer TempoExpress. Upgrade to use it."
            )
        try:
            return Config.model_validate(settings)
        except ValidationError as error:
            raise TempoExpressError(_explain_values(error, defaults)) from None


def write_config(path: Path, config: Config, *, comment: str = "") -> None:
    """Write the version and whatever differs from the defaults, under a comment of any number of lines."""
    heading = ["# " + "".join(filter(str.isprintable, line)) for line in comment.splitlines()]
    changes = _changes(config.model_dump(mode="json"), _default().model_dump(mode="json"), "")
    with replacing(path) as draft:
        draft.write_text("\n".join([*heading, f"version = {config.version}", *changes, ""]), encoding="utf-8")


@cache
def _default() -> Config:
    files = [CONFIGS / "default.toml", *sorted(CONFIGS.glob("default-*.toml")), CONFIGS / "performer.toml"]
    return Config.model_validate(tomllib.loads("\n".join(file.read_text("utf-8") for file in files)))


def _parse(text: str) -> _Table:
    # Word processors curl quotes and put in spaces and dashes of their own.
    text = text.translate(str.maketrans("\u201c\u201d\u2018\u2019\u00a0\u2212", "\"\"'' -"))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise TempoExpressError(_explain_syntax(error, text)) from None


def _laid_over(defaults: _Table, changes: _Table, prefix: str = "") -> _Table:
    """Keys and choices count in any letter case, and a hyphen in a key as an underscore."""
    settings, seen = dict(defaults), set()
    for written, value in changes.items():
        key = written if written in defaults else written.strip().lower().replace("-", "_")
        default = defaults.get(key)
        if key in seen:
            raise TempoExpressError(f"sets {prefix}{key} twice. Remove one of the two.")
        seen.add(key)
        if isinstance(value, dict) and isinstance(default, dict):
            value = _laid_over(default, value, f"{prefix}{key}.")
        elif isinstance(value, str) and isinstance(default, str):
            value = value.strip().lower()
        elif isinstance(value, bool) and not isinstance(default, bool):
            value = str(value).lower()  # or pydantic would take it for 0 or 1
        settings[key] = value
    return settings


def _changes(values: Mapping[str, Any], defaults: Mapping[str, Any], table: str) -> Iterator[str]:
    changed = {key: value for key, value in values.items() if value != defaults.get(key)}
    tables = {key: value for key, value in changed.items() if isinstance(value, dict)}
    if table and len(tables) < len(changed):
        yield f"\n[{table}]"
    for key, value in changed.items():
        if key not in tables:
            yield f"{_key(key)} = {json.dumps(value)}"
    for key, value in tables.items():
        yield from _changes(value, defaults.get(key, {}), f"{table}.{_key(key)}".lstrip("."))


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key)


_MOST_FAULTS = 3
_MENDS = (
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, such as 0.5."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "Put a digit on each side of the point, such as 0.5."),
    (r"(?i)=\s*(true|false)\b", "Write true and false in lower case."),
    (r"=\s*[^\W\d]", 'Put words in quotes, such as "grouping".'),
    (r"", "Write each setting once, as name = value under its [section]."),
)


def _explain_syntax(error: Exception, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    lines = text.rstrip().split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    mend = next(mend for pattern, mend in _MENDS if re.search(pattern, line.partition("#")[0]))
    return f"line {number}, {quoted(line)}, is not valid TOML. {mend}"


def _explain_values(error: ValidationError, defaults: Mapping[str, Any]) -> str:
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
