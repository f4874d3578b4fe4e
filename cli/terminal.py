"""Results go to standard output; warnings and progress bars to standard error."""

import functools
import json
import logging
import sys
from collections.abc import Generator, Iterable, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..analysis.base import notices

if TYPE_CHECKING:
    from rich.console import Console


def report(result: object, text: str, *, as_json: bool) -> None:
    """Print a command's result, for a program or for a person."""
    if not as_json:
        # A redirected stream on Windows may have no ° or ×.
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding))
    else:
        print(json.dumps(result, indent=2, default=str))


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Lines with their columns aligned. They never wrap, so they can be searched and pasted."""
    cells = [[str(cell) for cell in row] for row in (heading, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def fail(message: str) -> None:
    _say("error: ", "bold red", message)


def _say(word: str, style: str, message: str) -> None:
    if console := _console():
        from rich.text import Text

        console.print(Text.assemble((word, style), message))
    else:
        print(word + message, file=sys.stderr)


def _console() -> "Console | None":
    """A log or a pipe gets plain lines and no bars, and is spared the import."""
    return _terminal() if sys.stderr and sys.stderr.isatty() else None


@functools.cache
def _terminal() -> "Console":
    from rich.console import Console

    return Console(stderr=True, soft_wrap=True, highlight=False)


@contextmanager
def attached() -> Generator[None]:
    """Show the layers' warnings and progress while a command runs."""
    handler = _Warnings()
    notices.log.addHandler(handler)
    try:
        with notices.showing_progress(_progress_bar):
            yield
    finally:
        notices.log.removeHandler(handler)


class _Warnings(logging.Handler):
    """Says each thing once, however many stations or days it holds for."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            _say("warning: ", "yellow", text)


@contextmanager
def _progress_bar(title: str, total: float) -> Generator[notices.Advance]:
    if not (console := _console()):
        yield lambda _: None
        return
    from rich.progress import Progress

    with Progress(console=console, transient=True, redirect_stdout=False) as bars:
        bar = bars.add_task(title, total=total)
        yield lambda amount: bars.advance(bar, amount)
