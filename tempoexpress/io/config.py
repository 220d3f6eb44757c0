"""Config files: TOML that names only the values it changes from `configs/default.toml`.

A fault in one is reported with its line or key, and the mend.
"""

import json
import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from msgspec import ValidationError, convert, to_builtins

from tempoexpress.config import Config
from tempoexpress.config.section import Section
from tempoexpress.errors import TempoExpressError, about, warn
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
        defaults = to_builtins(_default())
        settings = _laid_over(defaults, _parse(read_text(path, MAX_CONFIG_BYTES)))
        if isinstance(settings["version"], int) and settings["version"] > defaults["version"]:
            raise TempoExpressError(
                f"is a config of version {settings['version']}, from a newer TempoExpress. Upgrade to use it."
            )
        if faults := list(_faults(settings, Config, "")):
            more = len(faults) - _MOST_FAULTS
            raise TempoExpressError(
                " ".join(faults[:_MOST_FAULTS]) + f" There are {more} more faults." * (more > 0)
            )
        try:
            return convert(settings, Config, strict=False)
        except ValidationError as error:  # a rule that holds between settings
            rule, _, place = str(error).partition(" - at ")
            raise TempoExpressError(f"[{place.strip('`$.')}]: {rule}.") from None


def write_config(path: Path, config: Config, *, comment: str = "") -> None:
    """Write the version and whatever differs from the defaults, under a comment of any number of lines."""
    heading = ["# " + "".join(filter(str.isprintable, line)) for line in comment.splitlines()]
    changes = _changes(to_builtins(config), to_builtins(_default()), "")
    with replacing(path) as draft:
        draft.write_text("\n".join([*heading, f"version = {config.version}", *changes, ""]), encoding="utf-8")


@cache
def _default() -> Config:
    files = [CONFIGS / "default.toml", CONFIGS / "performer.toml"]
    return convert(tomllib.loads("\n".join(file.read_text("utf-8") for file in files)), Config)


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
_TYPES = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "array": "a list",
    "str": "text",
}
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


def _faults(value: Any, kind: Any, name: str) -> Iterator[str]:
    """The faults of a setting or a table of the type `kind`. Retired keys are removed, with a warning."""
    is_section = isinstance(kind, type) and issubclass(kind, Section)
    if not is_section and get_origin(kind) is not dict:
        if rule := _broken_rule(value, kind):
            yield f"{name} is {quoted(str(value))}, but should be {rule}."
        return
    if not isinstance(value, dict):
        yield f"{name} is a section, not a value. Write [{name}] and its settings under it."
        return
    if is_section:
        kinds = {
            key: hint for key, hint in get_type_hints(kind, include_extras=True).items() if key != "retired"
        }
    else:
        kinds = {key: get_args(kind)[1] for key in value if not _broken_rule(key, get_args(kind)[0])}
    for key in list(value):
        whole_name = f"{name}.{key}".lstrip(".")
        if key in kinds:
            yield from _faults(value[key], kinds[key], whole_name)
        elif is_section and key in kind.retired:
            warn(
                f"The setting {whole_name} no longer has any effect: {kind.retired[key]}. You can remove it."
            )
            del value[key]
        else:
            yield f"{quoted(whole_name, 80)} is not a setting. {_suggestion(whole_name)}"


def _broken_rule(value: Any, kind: Any) -> str | None:
    try:
        checked = convert(value, kind, strict=False)
    except ValidationError as error:
        if get_origin(kind) is Literal:
            return " or ".join(map(repr, get_args(kind)))
        rule = re.sub(r"^Expected |(, got| - at) .*", "", str(error))
        return re.sub(r"`(\w+)`", lambda type_name: _TYPES.get(type_name[1], type_name[1]), rule)
    numbers = checked if isinstance(checked, tuple) else (checked,)
    return "finite" if any(isinstance(each, float) and not math.isfinite(each) for each in numbers) else None


def _suggestion(name: str) -> str:
    from difflib import get_close_matches

    known = list(_names(to_builtins(_default())))
    misplaced = [other for other in known if other.rpartition(".")[2] == name.rpartition(".")[2]]
    near = get_close_matches(name[:200], misplaced or known, 1, 0 if misplaced else 0.75)
    return f"Did you mean {near[0]}?" if near else "The settings are listed in configs/default.toml."


def _names(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from _names(value, f"{prefix}{key}.")
