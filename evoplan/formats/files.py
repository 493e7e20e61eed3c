"""Reading bytes, text and JSON within limits, and writing files atomically."""

from __future__ import annotations

import codecs
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..core import limits
from ..core.errors import EvoplanError, InputError
from .code_pages import decode_code_page

# UTF-32 comes first, since one of its marks starts with one of UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"


def read_bytes(path: Path, limit: int = limits.TABLE_BYTES) -> bytes:
    """Read a whole file.

    Args:
        path: The file.
        limit: The most bytes that it may have.

    Returns:
        Its content.

    Raises:
        InputError: If it is missing, unreadable or too large.
    """
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path}: this is not a file. Give the path of a file.")
        if size > limit:
            raise InputError(
                f"{path}: {size / 2**20:,.0f} MB is over the limit of {limit / 2**20:,.0f} MB "
                "for this kind of file. Leave out the rows and columns that are not needed."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Check the path.") from error


def decode(raw: bytes, name: object, encoding: str | None = None) -> str:
    """Text from bytes: by byte-order mark, as told, as UTF-8, or else as a Windows code page.

    Args:
        raw: The content of a file.
        name: The file, for messages.
        encoding: The user's setting, if any.

    Returns:
        The text, without a byte-order mark.

    Raises:
        InputError: If the encoding is unknown or does not fit, or the file is not text.

    Example:
        >>> decode("São Paulo".encode("utf-16"), "stops.csv")
        'São Paulo'
    """
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(raw)
    try:
        text = raw.decode(codec or "utf-8")
    except LookupError:
        raise InputError(f"{name}: unknown encoding {codec!r}. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        if codec:
            raise InputError(f"{name}: not valid {codec} ({error}). Save it as UTF-8.") from error
        text = decode_code_page(raw, name)
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file. Save it as UTF-8 text.")
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)


def is_utf8(raw: bytes) -> bool:
    """Whether these bytes are UTF-8 text. Text in a code page almost never is by chance."""
    if b"\0" in raw:
        return False
    try:
        return raw.isascii() or bool(raw.decode())
    except UnicodeDecodeError:
        return False


def _unmarked_utf16(raw: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every other byte."""
    start = raw[:400]
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return codec
    return None


def read_text(path: Path, limit: int = limits.TABLE_BYTES, encoding: str | None = None) -> str:
    """The text of a file: `read_bytes` and then `decode`, with their arguments and errors."""
    return decode(read_bytes(path, limit), path, encoding)


def check_nesting(value: object, name: object) -> None:
    """Raise an InputError that names the file if its JSON or TOML `value` is nested too deeply."""
    level = [value]
    for _ in range(limits.NESTING):
        below: list[object] = []
        for item in level:
            if isinstance(item, dict):
                below.extend(item.values())
            elif isinstance(item, list):
                below.extend(item)
        if not below:
            return
        level = below
    raise too_deep(name)


def too_deep(name: object) -> InputError:
    """The error for a file that is nested too deeply."""
    return InputError(f"{name}: nested more than {limits.NESTING} levels deep. Flatten it.")


def read_json(path: Path) -> Any:
    """The value in a JSON file. Raises an InputError if it is unreadable, invalid or too deep."""
    try:
        value = json.loads(read_text(path))
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON ({error}). Mend or restore it.") from error
    check_nesting(value, path)
    return value


def to_json(value: object, indent: int | None = None) -> str:
    """Strict JSON in ASCII, which is also safe to print on a terminal.

    Args:
        value: JSON data, which may hold NumPy's arrays and numbers.
        indent: Spaces for each level. Without it the text is one compact line.

    Returns:
        The text.

    Raises:
        ValueError: For NaN or infinity.
    """
    return json.dumps(
        value,
        indent=indent,
        allow_nan=False,
        separators=None if indent else (",", ":"),
        default=lambda array: array.tolist(),
    )


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write so that readers see the old file or the new one, whole, even after a crash.

    Args:
        path: The file. Its folder is made if need be.
        content: Bytes, or text to save as UTF-8.

    Raises:
        EvoplanError: If it cannot be written.
    """
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise EvoplanError(
            f"{path}: cannot be written ({error.strerror}). Any earlier version of it is intact. "
            "Free some disk space or choose another folder."
        ) from error


def require_empty(folder: Path, remedy: str = "Choose a new folder") -> None:
    """Make sure that writing into a folder would overwrite nothing.

    Args:
        folder: It need not exist. Hidden files, such as .git or a half-written file, do not count.
        remedy: The last sentence of the message, without its full stop.

    Raises:
        InputError: If it holds anything else, or is a file.
    """
    if not folder.exists():
        return
    is_empty = folder.is_dir() and all(item.name.startswith(".") for item in folder.iterdir())
    if not is_empty:
        raise InputError(f"{folder}: already exists and is not empty. {remedy}.")


def listed(given: str | Path | Iterable[str | Path]) -> list:
    """One file or name that is `given`, or several, as a list."""
    return [given] if isinstance(given, str | Path) else list(given)
