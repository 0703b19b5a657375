"""The schedule as a JSON file: one patch or action a line, with defaults left out."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, fields
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from ..ir.errors import InputError, Place
from ..ir.files import read_text
from .grid import Grid
from .rules import Rules
from .schedule import Schedule

if TYPE_CHECKING:
    from pydantic import TypeAdapter

FORMAT: Literal["patchplan-schedule"] = "patchplan-schedule"
VERSION: Literal[1] = 1
_COMPILE = "write one with 'patchplan compile SOURCE -o DIR'"
_MEND = "mend it by the schedule's JSON schema, or compile the program again"
# Lists whose objects take one line each.
_ROWS = ("patches", "actions", "homes")
_one_line = json.JSONEncoder(ensure_ascii=False).encode


@dataclass(frozen=True, kw_only=True)
class _Header:
    format: Literal["patchplan-schedule"]
    version: Literal[1]


@dataclass(frozen=True, kw_only=True)
class ScheduleFile(Schedule, _Header):
    """A patchplan schedule: a program, and which cells carry it out in each step."""

    __pydantic_config__: ClassVar = {"extra": "forbid", "strict": True}


@cache
def _adapter() -> TypeAdapter[ScheduleFile]:
    from pydantic import TypeAdapter

    return TypeAdapter(ScheduleFile)


def _contents(schedule: Schedule) -> dict[str, Any]:
    return {field.name: getattr(schedule, field.name) for field in fields(Schedule)}


def schedule_schema() -> dict[str, Any]:
    """The JSON schema of the file."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_adapter().json_schema()}


def format_schedule(schedule: Schedule) -> str:
    file = ScheduleFile(format=FORMAT, version=VERSION, **_contents(schedule))
    # Plain tuples stand for cells just as well, so they need no warning.
    data = _adapter().dump_python(file, exclude_defaults=True, warnings=False)
    # A file name may hold bytes that are not text.
    data["program_file"] = schedule.program_file.encode(errors="replace").decode()
    return _layout(data, "", "") + "\n"


def _layout(value: object, key: str, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and value:
        parts = [f'"{name}": {_layout(item, name, inner)}' for name, item in value.items()]
        opening, closing = "{}"
    elif isinstance(value, tuple | list) and value and isinstance(value[0], dict):
        parts = [_one_line(item) if key in _ROWS else _layout(item, "", inner) for item in value]
        opening, closing = "[]"
    else:
        return _one_line(value)
    return f"{opening}\n{inner}" + f",\n{inner}".join(parts) + f"\n{indent}{closing}"


def read_schedule(path: str | os.PathLike[str]) -> Schedule:
    return parse_schedule(read_text(path), file=os.fspath(path))


def parse_schedule(text: str, *, file: str = "<text>") -> Schedule:
    """Reads the form only. Whether the schedule is right is for the checker to say."""
    from pydantic import ValidationError

    text = text.removeprefix("\ufeff")
    try:
        return Schedule(**_contents(_adapter().validate_json(text)))
    except ValidationError as error:
        _check_header(_load(text, file), file)
        raise _misfit(error.errors(include_url=False, include_input=False), file) from None
    except InputError as error:
        data = _load(text, file)
        _check_header(data, file)
        cause = f"at {_refused_part(data)}: {error.cause}"
        raise type(error)(cause, error.remedy, Place(file)) from None


def _load(text: str, file: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = Place(file, error.lineno, error.colno)
        remedy = f"give a whole schedule file; {_COMPILE}"
        raise InputError(f"this is not JSON: {error.msg}", remedy, place) from None
    except (RecursionError, ValueError):
        cause = "the file nests too deeply, or has too long a number, to be a schedule"
        raise InputError(cause, _COMPILE, Place(file)) from None


def _check_header(data: Any, file: str) -> None:
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        cause = f'this is not a schedule: it lacks "format": "{FORMAT}"'
        raise InputError(cause, _COMPILE, Place(file))
    version = data.get("version")
    if isinstance(version, int) and version > VERSION:
        cause = f"the schedule is of version {version}, newer than this patchplan's {VERSION}"
        raise InputError(cause, "upgrade patchplan, or compile the program again", Place(file))


def _misfit(errors: list[Any], file: str) -> InputError:
    # A misspelt key also shows as a missing one; the misspelling is what the reader must find.
    unknown = [error for error in errors if error["type"] == "unexpected_keyword_argument"]
    first = (unknown or errors)[0]
    steps = (f"[{part}]" if isinstance(part, int) else f".{part[:40]}" for part in first["loc"])
    what = "unknown key" if unknown else first["msg"][:1].lower() + first["msg"][1:]
    return InputError(f"at ${''.join(steps)}: {what}", _MEND, Place(file))


def _refused_part(data: dict[str, Any]) -> str:
    """The path of the rules or the grid that refuses its own values."""
    from pydantic import TypeAdapter

    parts: list[tuple[str, type, Any]] = [("$.rules", Rules, data.get("rules"))]
    stages = data.get("stages")
    for index, stage in enumerate(stages if isinstance(stages, list) else ()):
        if isinstance(stage, dict) and isinstance(plan := stage.get("floor_plan"), dict):
            parts.append((f"$.stages[{index}].floor_plan.grid", Grid, plan.get("grid")))
    for path, kind, value in parts:
        try:
            TypeAdapter(kind).validate_python(value)
        except InputError:
            return path
        except ValueError:
            continue
    return "$"
