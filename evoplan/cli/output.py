"""Writing to the terminal, and keeping standard output for a result that a program is to read."""

from __future__ import annotations

import contextlib
import ctypes
import os
import re
import sys
from collections.abc import Iterator
from contextvars import ContextVar

import click

_OUTPUT = 1  # file descriptors
_ERROR = 2
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)

# Control characters except the newline, and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """Text with its control characters spelt out, so that it cannot steer a terminal."""
    return _UNPRINTABLE.sub(lambda found: ascii(found.group()).strip("'"), str(text))


def print_for_program(text: str) -> None:
    """Print `text`, escaped only for a terminal. `only_the_result` holds it back until its end."""
    held = _held.get()
    if held is None:
        click.echo(printable(text) if sys.stdout.isatty() else text, nl=False)
    else:
        held.append(text)


@contextlib.contextmanager
def only_the_result() -> Iterator[None]:
    """Send all else to standard error: what a plugin prints, and what a program that it starts does."""
    held: list[str] = []
    token = _held.set(held)
    try:
        with _descriptor_redirected(), contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        _held.reset(token)
        print_for_program("".join(held))


@contextlib.contextmanager
def _descriptor_redirected() -> Iterator[None]:
    _flush()
    kept = os.dup(_OUTPUT)
    os.dup2(_ERROR, _OUTPUT)
    try:
        yield
    finally:
        _flush()
        os.dup2(kept, _OUTPUT)
        os.close(kept)


def _flush() -> None:
    """Text in a buffer goes wherever the descriptor points when it is written out."""
    if sys.__stdout__:
        sys.__stdout__.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)  # compiled libraries print through C's own buffer
