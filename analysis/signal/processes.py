"""Work that holds the interpreter's lock, spread over forked processes where that is safe."""

import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from .allocator import keep_freed_memory
from .source import in_order, thread_count

T = TypeVar("T")
R = TypeVar("R")
_WORTH_FORKING = 8  # items

_work: Callable[[Any], Any]


def forked(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Like `map`. `work` may be a closure; its results must pickle. Off Linux, threads serve."""
    workers = thread_count()
    is_child = multiprocessing.parent_process() is not None
    if sys.platform != "linux" or is_child or workers < 2 or len(items) < _WORTH_FORKING:
        return in_order(work, items)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _adopt, (work,))
    # The fork happens here, before the caller starts a progress bar and its thread.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        # Neighbouring items often share data, and a worker that has both reads it once.
        results = pool.map(_run, items, chunksize=min(max(len(items) // (12 * workers), 1), 8))

    def collected() -> Iterator[R]:
        try:
            yield from results
        finally:
            pool.shutdown(cancel_futures=True)

    return collected()


def _adopt(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    keep_freed_memory()
    threadpool_limits(1)  # the other cores have workers of their own
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _run(item: Any) -> Any:
    return _work(item)
