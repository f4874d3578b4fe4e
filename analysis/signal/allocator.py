"""Asking the C library to reuse the memory of freed arrays."""

import ctypes
import sys

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # from glibc's malloc.h


def keep_freed_memory() -> None:
    """By default glibc returns each large block, and the next one pays for every page anew.

    It holds for the whole process, so it is for ours only: a command, or a worker.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, 32 << 20)  # the most that it allows
        mallopt(_TRIM_THRESHOLD, 128 << 20)
        mallopt(_TOP_PAD, 64 << 20)  # or else a thread's heap goes as soon as it is empty
