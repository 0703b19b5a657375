"""Text with subscripts, and how much room it takes.

A picture cannot ask its viewer for font metrics. The widths here are upper bounds for DejaVu Sans,
which is as wide as common sans-serif fonts get.
"""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import groupby

# A mark before a character sets it low or high, so that text can be cut between any two glyphs.
LOW, HIGH = "\x01", "\x02"
SCRIPT_SCALE = 0.8
# The one glyph that text fonts may lack, so it gets a span of its own that names symbol fonts.
KET_END = "⟩"
# A place to break a line that leaves no trace if it is not used.
SOFT_BREAK = "\x03"

_GLYPH = re.compile(f"[{LOW}{HIGH}]?.", re.DOTALL)
_EM_OF = {
    character: em
    for characters, em in (
        ('abcdeghknopqsuvxyz0123456789_*?{}$`"–', 0.64),
        ("ABCDEFGHKLNOPQRSTUVXYZ", 0.79),
        ("EFLPSTYπ", 0.69),
        ("ABKRVXZ", 0.71),
        ("csxz", 0.6),
        (" \xa0ijl'.,·", 0.37),
        ("ftrIJ()[]|!:;/\\-⟩", 0.46),
        ("^&+=<>#~−×→w", 0.84),
        ("mMW@%…", 1.0),
        (SOFT_BREAK, 0.0),
    )
    for character in characters
}
_OTHER_EM = 1.2
_BOLD_SCALE = 1.17


def subscript(text: str) -> str:
    return "".join(LOW + character for character in text)


def superscript(text: str) -> str:
    return "".join(HIGH + character for character in text)


def spans(text: str) -> list[tuple[str, str]]:
    """Stretches of one style, each with its mark: LOW, HIGH, KET_END or none."""
    glyphs = _GLYPH.findall(text.replace(SOFT_BREAK, ""))
    return [
        (mark, "".join(glyph[-1] for glyph in stretch))
        for mark, stretch in groupby(glyphs, lambda g: KET_END if g == KET_END else g[:-1])
    ]


@lru_cache(maxsize=4096)
def _glyph_em(glyph: str) -> float:
    scale = SCRIPT_SCALE if len(glyph) > 1 else 1
    return scale * _EM_OF.get(glyph[-1], _OTHER_EM)


def text_width(text: str, size: float, *, bold: bool = False) -> float:
    return size * (_BOLD_SCALE if bold else 1) * sum(map(_glyph_em, _GLYPH.findall(text)))


def _fitting(glyphs: list[str], room_em: float) -> int:
    """How many of the first glyphs fit."""
    for count, glyph in enumerate(glyphs):
        room_em -= _glyph_em(glyph)
        if room_em < 0:
            return count
    return len(glyphs)


def shorten(text: str, size: float, room: float, *, bold: bool = False) -> str:
    """Drops the middle, since names often differ only in their ends. Empty if nothing fits."""
    if text_width(text, size, bold=bold) <= room:
        return text
    glyphs = _GLYPH.findall(text)
    room_em = room / text_width("…", size, bold=bold) - 1
    tail = glyphs[len(glyphs) - _fitting(glyphs[::-1], room_em * 0.6) :]
    head = glyphs[: _fitting(glyphs, room_em - sum(map(_glyph_em, tail)))]
    return "".join([*head, "…", *tail]) if head or tail else ""


def wrap(text: str, size: float, room: float, *, max_lines: int | None = None) -> list[str]:
    """Breaks at spaces and soft breaks, and inside a word only if it fills a line alone."""
    lines = [""]
    for word in re.findall(f"[^ {SOFT_BREAK}]+[ {SOFT_BREAK}]*", text):
        if lines[-1] and text_width(lines[-1] + word.rstrip(), size) > room:
            lines.append("")
        lines[-1] += word
        while text_width(lines[-1].rstrip(), size) > room:
            glyphs = _GLYPH.findall(lines.pop())
            count = max(1, _fitting(glyphs, room / size))
            lines += ["".join(glyphs[:count]), "".join(glyphs[count:])]
    if max_lines is not None and len(lines) > max_lines:
        lines[max_lines - 1 :] = [shorten("".join(lines[max_lines - 1 :]), size, room)]
    return [line.strip() for line in lines]
