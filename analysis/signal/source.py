"""What a stage reads from, and how blocks are taken from it on several threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")
MOST_THREADS = 4  # each holds a block in memory


class Source(Protocol):
    """Channels on a sample grid that can be read anywhere, in any order."""

    @property
    def rate_hz(self) -> float: ...

    def read(self, first: int, count: int) -> np.ndarray:
        """A new array of shape (channels, count), with NaN in gaps."""
        ...


def thread_count() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, MOST_THREADS)


def in_order(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like `map`, working a few items ahead on threads."""
    threads = thread_count()
    pending: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def cut(first: int, stop: int, size: int) -> Iterator[tuple[int, int]]:
    """The (first, count) of blocks that tile first..stop."""
    return ((at, min(size, stop - at)) for at in range(first, stop, size))
