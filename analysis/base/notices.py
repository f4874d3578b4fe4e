"""What was assumed or lost, and how far long work has come.

Notices go to the `ambiseis` logger. Progress goes to whatever display the caller installed.
"""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Advance = Callable[[float], None]
Display = Callable[[str, float], AbstractContextManager[Advance]]

log = logging.getLogger("ambiseis")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_quiet: ContextVar[tuple[str, ...]] = ContextVar("quiet", default=())
_display: ContextVar[Display | None] = ContextVar("display", default=None)


def warn(text: str, *, about: str = "") -> None:
    """Tell the user of something assumed, set aside or lost."""
    for collector in _collectors.get():
        collector.append(text)
    if not {"", about} & set(_quiet.get()):
        log.warning(text)


@contextmanager
def collecting() -> Generator[list[str]]:
    """Keep a copy of the warnings given inside the block."""
    collector: list[str] = []
    with _setting(_collectors, (*_collectors.get(), collector)):
        yield collector


def quietly(*, about: str = "") -> AbstractContextManager[None]:
    """Keep warnings out of the log: all, or those on one subject."""
    return _setting(_quiet, (*_quiet.get(), about))


def showing_progress(display: Display) -> AbstractContextManager[None]:
    return _setting(_display, display)


def task(title: str, total: float) -> AbstractContextManager[Advance]:
    """A stretch of long work. Call the value with each amount done."""
    display = _display.get()
    return display(title, total) if display else nullcontext(lambda _: None)


def track(items: Iterable[T], title: str, total: int) -> Iterator[T]:
    with task(title, total) as advance:
        for item in items:
            yield item
            advance(1)


@contextmanager
def _setting(variable: ContextVar[T], value: T) -> Generator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
