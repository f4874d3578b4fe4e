"""The keys, and reading them from a terminal."""

import os
import re
import select
import sys
from collections.abc import Callable, Generator
from contextlib import contextmanager, suppress

Command = tuple[str, float]

KEYS: dict[str, Command] = {
    "space": ("toggle", 0),
    "Left": ("skip", -5),
    "Right": ("skip", 5),
    "Down": ("skip", -60),
    "Up": ("skip", 60),
    "n": ("next_event", 0),
    "p": ("previous_event", 0),
    "a": ("turn_by", -15),
    "d": ("turn_by", 15),
    "0": ("turn", 0),
    "Next": ("next", 0),
    "Prior": ("previous", 0),
    "q": ("quit", 0),
    "Escape": ("quit", 0),
}
HELP = "space pause · arrows seek · n/p next/previous event · a/d turn · 0 turn back · q quit"

_ENDINGS = {"A": "Up", "B": "Down", "C": "Right", "D": "Left", "5~": "Prior", "6~": "Next"}
_WINDOWS = {"H": "Up", "P": "Down", "M": "Right", "K": "Left", "I": "Prior", "Q": "Next"}


def key_names(typed: str) -> list[str]:
    """What a terminal sent, by the names that the window uses."""
    return [
        _ENDINGS.get(ending, "") if ending else plain.lower().replace(" ", "space")
        for ending, plain in re.findall(r"\x1b[\[O]([\d;]*[A-Za-z~])|(.)", typed)
    ]


@contextmanager
def terminal_keys() -> Generator[Callable[[], list[str]]]:
    """A function that gives the keys pressed since its last call, without waiting."""
    if not (sys.stdin and sys.stdin.isatty()):
        yield list
    elif sys.platform == "win32":
        import msvcrt

        def pressed() -> list[str]:
            if not msvcrt.kbhit():
                return []
            key = msvcrt.getwch()
            return [_WINDOWS.get(msvcrt.getwch(), "")] if key in "\0\xe0" else key_names(key)

        yield pressed
    else:
        yield from _posix_keys(sys.stdin.fileno())


def _posix_keys(terminal: int) -> Generator[Callable[[], list[str]]]:
    import termios
    import tty

    def in_background() -> bool:  # where touching the terminal would stop the process
        try:
            return os.tcgetpgrp(terminal) != os.getpgrp()
        except OSError:
            return False

    def pressed() -> list[str]:
        with suppress(OSError):
            if not in_background() and select.select([terminal], [], [], 0)[0]:
                return key_names(os.read(terminal, 256).decode(errors="ignore"))
        return []

    if in_background():
        yield list
        return
    before = termios.tcgetattr(terminal)
    tty.setcbreak(terminal)
    try:
        yield pressed
    finally:
        with suppress(termios.error):
            termios.tcsetattr(terminal, termios.TCSANOW, before)
