"""`run`, with the CPU time of each kind of unit and of the runner itself, as JSON."""

import json
import pickle
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from ambiseis.analysis import Catalogue
from ambiseis.analysis.signal import keep_freed_memory
from ambiseis.analysis.tagging import Search
from ambiseis.cli.deployment import cluster, run, tables
from ambiseis.cli.deployment.joining import EventsUnit
from threadpoolctl import threadpool_limits

Costs = dict[str, list[float]]


def checked_run(arguments: dict) -> None:
    problems = run(**arguments).problems
    assert not problems, problems[:3]


def here(arguments: dict) -> Costs:
    """With no Dask: each unit's time by its kind, and the runner's by the kind that it follows."""
    costs: Costs = {}
    last, kind = time.process_time(), "start"

    def lap(name: str) -> None:
        nonlocal last
        costs.setdefault(name, []).append(-last + (last := time.process_time()))

    def each(items: Sequence, work: Callable, name: Callable[[object], str]) -> Iterator:
        nonlocal kind
        for item in items:
            lap(f"after {kind}")
            result = work(item)
            lap(kind := name(item))
            yield result

    def work(_: object, units: Sequence) -> Iterator:
        nonlocal kind
        yield from each(units, lambda unit: (unit, unit(1)), lambda unit: type(unit).__name__)
        lap(f"after {kind}")
        kind = "all"

    def mapped(_: object, work: Callable, items: Sequence) -> Iterator:
        return each(items, work, lambda _: "survey")

    keep_freed_memory()
    # As in a worker. Idle threads of BLAS would spin, and be counted.
    with threadpool_limits(1), patch.multiple(cluster.Cluster, work=work, map=mapped):
        checked_run(arguments)
    lap("after all")
    return costs


def denser(arguments: dict, times: int) -> dict[str, Costs]:
    """A run, and its summary again with each event `times` over.

    What grows with the events is too little to see beside the figures of a short run.
    """
    plain, finish = here(arguments), Search.finish
    [kept] = Path(arguments["output"]).glob("*/.units/events.*.zip")
    with TemporaryDirectory() as scratch:
        pair, began = 2 * [EventsUnit.load_whole(kept).table], time.process_time()
        tables.write_merged(pair, Path(scratch, "events.csv"))
        plain["merging"] = [(time.process_time() - began) / 2]
    kept.unlink()

    def repeated(*given: object) -> Catalogue:
        return Catalogue(
            replace(
                e,
                id=f"{e.id}-{n}",
                start=e.start + n,
                end=e.end + n,
                group=e.group and f"{e.group}-{n}",
            )
            for e in finish(*given)
            for n in range(times)
        )

    with patch.object(Search, "finish", repeated):
        return {"plain": plain, "dense": here(arguments)}


def on_dask(arguments: dict) -> dict:
    """The CPU time of the runner and of its Dask client, less their polling for results."""
    import distributed  # noqa: F401 (imports are no part of the work)

    told, add, wait = Counter(), cluster.Queue.add, cluster.Cluster._await

    def apart(work: Callable, *given: object) -> object:
        began = time.thread_time()
        result = work(*given)
        told["runner"] -= time.thread_time() - began
        return result

    def added(queue: cluster.Queue, unit: object) -> None:
        told.update(tasks=1, bytes=len(apart(pickle.dumps, unit)))
        add(queue, unit)

    cluster.Queue.add, cluster.Cluster._await = added, lambda *given: apart(wait, *given)
    began = time.process_time()
    checked_run(arguments)
    told["runner"] += time.process_time() - began
    return told


if __name__ == "__main__":
    given = json.loads(sys.argv[1])
    print(json.dumps(denser(given, times) if (times := given.pop("denser", 0)) else on_dask(given)))
