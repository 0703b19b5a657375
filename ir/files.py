"""Reading text as people save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
from collections.abc import Mapping
from pathlib import Path

from .errors import InputError, Place, TooLargeError
from .limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, name: str) -> str:
    """Text with plain line feeds, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    if not marked and b"\0" in data[:2]:
        marked = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in marked[:1] or ["utf-8-sig", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("this is not a text file", "save it as UTF-8 text", Place(name))


def read_text(path: str | os.PathLike[str]) -> str:
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        cause = f"cannot read the file: {error.strerror}"
        raise InputError(cause, "check its path and permissions", Place(name)) from None
    if too_large or len(data) > MAX_FILE_BYTES:
        cause = f"the file is larger than {MAX_FILE_BYTES:,} bytes"
        raise TooLargeError(cause, "split it", Place(name))
    return decode(data, name)


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file in full before any of them replaces an earlier one."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError("this is a folder", "name a file", Place(str(path)))
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".{path.name}.{os.getpid()}.draft")
            drafts[path].write_bytes(content.encode() if isinstance(content, str) else content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        cause = f"cannot write the file: {error.strerror}"
        remedy = "check the path, its permissions and the free space"
        raise InputError(cause, remedy, Place(str(path))) from None
    finally:
        for draft in drafts.values():
            if os.path.lexists(draft):
                draft.unlink()
