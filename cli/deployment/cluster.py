"""Getting units done on Dask."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from ...analysis.base import AmbiseisError, warn
from ...analysis.signal import MOST_THREADS, keep_freed_memory
from .units import Unit

T = TypeVar("T")
R = TypeVar("R")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CONNECT_S, _LOOK_S = 20, 2
_QUEUED = 2000  # a scheduler slows down with every task that it holds


class Queue:
    """Units in the order in which they came, the urgent first. It may grow while it is read."""

    def __init__(self) -> None:
        self._usual: deque[Unit] = deque()
        self._urgent: deque[Unit] = deque()

    def __len__(self) -> int:
        return len(self._usual) + len(self._urgent)

    def __iter__(self) -> Iterator[Unit]:
        while self:
            yield self.pop()

    def add(self, unit: Unit) -> None:
        (self._urgent if unit.urgent else self._usual).append(unit)

    def pop(self) -> Unit:
        return (self._urgent or self._usual).popleft()


class Cluster(ExitStack):
    """Workers on this machine, or a scheduler's. Nothing starts until there is work."""

    def __init__(self, workers: int, scheduler: str | None) -> None:
        super().__init__()
        self._workers, self._scheduler = workers, scheduler
        self._client: Any = None
        self._idle = False

    def work(self, waiting: Queue) -> Iterator[tuple[Unit, str | None]]:
        """Each unit as it ends, with why it failed if it did."""
        if not waiting:
            return
        from distributed import as_completed

        client, running = self._connected(), {}
        ended: Any = as_completed(loop=client.loop)
        while waiting or running:
            while waiting and len(running) < _QUEUED:
                unit = waiting.pop()
                cores = self._cores(len(running) + 1 + len(waiting), len(waiting))
                future = client.submit(_do, unit, cores, pure=False, priority=int(unit.urgent))
                running[future.key] = unit
                ended.add(future)
            self._await(ended)
            future = next(ended)
            if future.status == "cancelled":
                raise AmbiseisError("The scheduler is gone. Run again: finished work is kept.")
            # Dask retries a unit whose worker dies, and gives up on one that kills several.
            error = future.exception()
            if isinstance(error, ImportError) or "deserializ" in str(error):
                raise AmbiseisError(
                    "The cluster cannot load the work. Install this ambiseis, with the same "
                    "Python and Dask, on the scheduler's machine as well as on the workers."
                )
            yield running.pop(future.key), str(error) if error else future.result()

    def map(self, work: Callable[[T], R], items: Sequence[T]) -> Iterator[R | None]:
        """Each item's result in order, or None if it failed."""
        from distributed import as_completed

        client = self._connected()
        for future in [client.submit(work, item, pure=False) for item in items]:
            self._await(as_completed([future], loop=client.loop))
            yield future.result() if future.status == "finished" else None

    def _await(self, ended: Any) -> None:
        """Until a unit ends, saying so whenever the scheduler is left with no worker."""
        look_at = time.monotonic()
        while not ended.has_ready():
            if self._scheduler and time.monotonic() >= look_at:
                look_at += _LOOK_S
                with suppress(OSError):  # a lost scheduler cancels the units
                    idle = not self._client.nthreads()
                    if idle and not self._idle:
                        warn(
                            f"The scheduler at {self._scheduler} has no worker. Waiting for one: "
                            "see that its jobs have started, or start `dask worker` there."
                        )
                    self._idle = idle
            time.sleep(0.01)

    def _cores(self, count: int, later: int) -> int:
        """On this machine, the units of a last, short round share the cores that it leaves idle."""
        last_round = count % self._workers
        if self._scheduler or later >= last_round:
            return 1
        return min(self._workers // last_round, MOST_THREADS)

    def _connected(self) -> Any:
        import dask.config
        from distributed import Client, LocalCluster

        if self._client:
            return self._client
        if self._scheduler:
            try:
                self._client = self.enter_context(Client(self._scheduler, timeout=_CONNECT_S))
            except (OSError, ValueError):
                raise AmbiseisError(
                    f"No Dask scheduler answers at {self._scheduler}. Check the address, "
                    "as in tcp://head-node:8786, or use --workers."
                ) from None
            return self._client
        self.enter_context(dask.config.set({"distributed.nanny.pre-spawn-environ": _ONE_THREAD}))
        local = LocalCluster(
            n_workers=self._workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,  # pyright: ignore[reportArgumentType]
            # With no dashboard Dask still takes port 8787, and warns if another run has it.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
        self._client = self.enter_context(Client(self.enter_context(local)))
        return self._client


def _do(unit: Unit, cores: int) -> str | None:
    keep_freed_memory()  # Dask has its workers trim the heap at every chance
    return unit(cores)
