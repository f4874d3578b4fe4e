"""Reading a new archive through on the workers, and remembering here what they found."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...analysis.base import file_stamps, remembering, task
from .cluster import Cluster

Work = Callable[[Sequence[Path]], Sequence[Any]]
"""For each file something that suits JSON."""

_LARGE_BYTES = 1 << 20  # a smaller file is as quickly read as asked about
_WORTH_SHARING_BYTES = 1e8
_SHARE_BYTES, _MOST_SHARES = 5e7, 512


def surveyed(
    paths: Sequence[Path],
    work: Work,
    cluster: Cluster,
    *,
    title: str,
    version: str = "",
    usable: Callable[[Any], object] = bool,
) -> dict[Path, Any]:
    """`work` on each file. What a worker fails at, or finds not `usable`, is tried again here."""
    known, new = {}, {}
    with remembering(f"survey-{title.lower()}", version) as remembered:
        for path in paths:
            with suppress(OSError):
                if (size := path.stat().st_size) >= _LARGE_BYTES:
                    try:
                        known[path] = remembered(path, _unknown)
                    except LookupError:
                        new[path] = size
        if sum(new.values()) >= _WORTH_SHARING_BYTES:
            for path, found in _shared(new, work, cluster, title).items():
                with suppress(OSError):
                    if usable(found):
                        known[path] = remembered(path, lambda _, found=found: found)
    rest = [path for path in paths if path not in known]
    return known | dict(zip(rest, work(rest), strict=True))


def _shared(sizes: dict[Path, int], work: Work, cluster: Cluster, title: str) -> dict[Path, Any]:
    """Of the files that a worker read, and that did not change meanwhile."""
    paths, found = list(sizes), []
    count = min(max(int(sum(sizes.values()) / _SHARE_BYTES), 1), _MOST_SHARES)
    step = -(-len(paths) // count)
    shares, before = (
        [paths[at : at + step] for at in range(0, len(paths), step)],
        file_stamps(paths),
    )
    with task(title, len(paths)) as advance:
        for share, some in zip(shares, cluster.map(work, shares), strict=True):
            found += some or [None] * len(share)
            advance(len(share))
    each = zip(paths, found, before, file_stamps(paths), strict=True)
    return {path: one for path, one, then, now in each if one and then == now}


def _unknown(path: Path) -> None:
    raise LookupError(path)
