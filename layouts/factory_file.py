"""The factory as one JSON file, with its schedule inside."""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass, fields
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from ..ir.errors import InputError, Place
from ..ir.files import read_text
from .factory import Factory

if TYPE_CHECKING:
    from pydantic import TypeAdapter

FORMAT: Literal["patchplan-factory"] = "patchplan-factory"
VERSION: Literal[1] = 1
_BUILD = "write one with 'patchplan factory ... -o DIR'"
_MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"')


@dataclass(frozen=True, kw_only=True)
class _Header:
    format: Literal["patchplan-factory"]
    version: Literal[1]


@dataclass(frozen=True, kw_only=True)
class FactoryFile(Factory, _Header):
    """A patchplan factory: a schedule, and a plane that holds copies of its stages."""

    __pydantic_config__: ClassVar = {"extra": "forbid", "strict": True, "allow_inf_nan": False}


@cache
def _adapter() -> TypeAdapter[FactoryFile]:
    from pydantic import TypeAdapter

    return TypeAdapter(FactoryFile)


def _contents(factory: Factory) -> dict[str, Any]:
    return {field.name: getattr(factory, field.name) for field in fields(Factory)}


def format_factory(factory: Factory) -> str:
    """One state, block or lane a line, and the schedule on the last."""
    file = FactoryFile(format=FORMAT, version=VERSION, **_contents(factory))
    lines = []
    for key, value in _adapter().dump_python(file, exclude_defaults=True, warnings=False).items():
        text = json.dumps(value)
        if isinstance(value, tuple) and value and not isinstance(value[0], str):
            text = "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
        lines.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def is_factory_file(path: str | os.PathLike[str]) -> bool:
    """A pipe can be read only once, so it is left for the reader of schedules."""
    return os.path.isfile(path) and _MARK.search(read_text(path)) is not None


def read_factory(path: str | os.PathLike[str]) -> Factory:
    return parse_factory(read_text(path), file=os.fspath(path))


def parse_factory(text: str, *, file: str = "<text>") -> Factory:
    """Reads the form only. Whether the factory is right is for the checker to say."""
    from pydantic import ValidationError

    text = text.removeprefix("\ufeff")
    try:
        return Factory(**_contents(_adapter().validate_json(text)))
    except InputError as error:
        raise type(error)(f"at $.schedule: {error.cause}", error.remedy, Place(file)) from None
    except ValidationError as error:
        faults = error.errors(include_url=False, include_input=False)
    version = re.search(r'"version"\s*:\s*([0-9]{1,9})', text)
    if not _MARK.search(text):
        cause = f'this is not a factory: it lacks "format": "{FORMAT}"'
        raise InputError(cause, _BUILD, Place(file))
    if version and int(version[1]) > VERSION:
        cause = f"the factory is of version {version[1]}, newer than this patchplan's {VERSION}"
        raise InputError(cause, "upgrade patchplan, or build the factory again", Place(file))
    # A misspelt key also shows as a missing one; the misspelling is what the reader must find.
    unknown = [fault for fault in faults if fault["type"] == "unexpected_keyword_argument"]
    first = (unknown or faults)[0]
    path = "".join(f"[{at}]" if isinstance(at, int) else f".{at[:40]}" for at in first["loc"])
    what = "unknown key" if unknown else first["msg"][:1].lower() + first["msg"][1:]
    raise InputError(f"at ${path}: {what}", f"mend it, or {_BUILD}", Place(file))
