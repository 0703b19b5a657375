"""Which fields each kind of action has."""

from __future__ import annotations

from dataclasses import fields
from functools import cache
from itertools import compress
from operator import attrgetter, itemgetter, ne

from ...ir.errors import NOWHERE
from ...ir.pauli import LETTERS
from ...ir.validate import validate_name
from ..grid import SIDES
from ..schedule import Action
from .findings import Fault

_MEANING = "order origin"
# The fields that each kind needs, and those that it may have as well.
_FORMS = {
    "input": ("result", ""),
    "prepare": (f"result basis {_MEANING}", "patches negative"),
    "load": (f"result {_MEANING}", "angle basis source source_output"),
    "settle": ("result", ""),
    "inject": (f"patches result angle groups {_MEANING}", ""),
    "merge": (f"patches edges bit {_MEANING}", "cells negative"),
    "overrun": (f"patches edges result angle {_MEANING}", "cells negative"),
    "fuse": (f"patches result {_MEANING}", ""),
    "read": (f"patches basis bit {_MEANING}", "negative result"),
    "hadamard": ("patches result", _MEANING),
    "grow": ("patches result", _MEANING),
    "shrink": ("patches result", _MEANING),
    "move": ("patches result edges", "cells"),
    "turn": ("patches cells part", "result"),
    "random": (f"bit {_MEANING}", ""),
    "correct": (f"pauli {_MEANING}", ""),
    "require": (f"claim {_MEANING}", ""),
}
_NEEDED = {kind: frozenset(needed.split()) for kind, (needed, _) in _FORMS.items()}
_ALLOWED = {kind: frozenset(" ".join(form).split()) for kind, form in _FORMS.items()}
_ON_EVERY_KIND = ("kind", "timing", "cycles", "condition", "line")
_DEFAULTS = {f.name: f.default for f in fields(Action) if f.name not in _ON_EVERY_KIND}
_values = attrgetter(*_DEFAULTS)
_BASES, _SIDES, _side = (None, *LETTERS), frozenset(SIDES), itemgetter(2)
TIMINGS = ("start", "during", "end")


@cache
def _check_form(kind: str, is_given: tuple[bool, ...]) -> None:
    given = set(compress(_DEFAULTS, is_given))
    if missing := _NEEDED[kind] - given:
        raise Fault("field", f"'{kind}' needs {', '.join(sorted(missing))}")
    if extra := given - _ALLOWED[kind]:
        raise Fault("field", f"'{kind}' does not take {', '.join(sorted(extra))}")


def check_fields(action: Action) -> None:
    kind = action.kind
    if kind not in _FORMS or action.timing not in TIMINGS:
        raise Fault("field", f"unknown kind or timing: {kind!r}, {action.timing!r}")
    _check_form(kind, tuple(map(ne, _values(action), _DEFAULTS.values())))
    if action.order is None and (action.origin or action.condition is not None):
        raise Fault("field", f"a '{kind}' without an order has no origin and no condition")
    if action.order is not None and not action.origin:
        raise Fault("field", f"a '{kind}' with an order needs an origin")
    count = len(action.patches)
    if len(set(action.patches)) < count or len(set(action.cells)) < len(action.cells):
        raise Fault("field", "a patch or a cell is listed twice")
    if kind == "fuse" and count < 2:
        raise Fault("field", "'fuse' takes two or more patches, found 1")
    if kind not in ("fuse", "merge", "overrun") and count > 1:
        raise Fault("field", f"'{kind}' takes one patch, found {count}")
    if action.basis not in _BASES or not _SIDES.issuperset(map(_side, action.edges)):
        raise Fault("field", "a basis is X, Y or Z, and a side is north, east, south or west")
    if action.bit is not None:
        validate_name(action.bit, "bit", NOWHERE)
    if min(action.line, action.order or 0) < 0:
        raise Fault("field", "a line and an order cannot be negative")
