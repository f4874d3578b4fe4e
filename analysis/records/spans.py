"""Arithmetic on sorted lists of (start, stop) spans."""

from collections.abc import Iterable

Span = tuple[float, float]


def merged(spans: Iterable[Span]) -> list[Span]:
    result: list[Span] = []
    for start, stop in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(stop, result[-1][1]))
        else:
            result.append((start, stop))
    return result


def uncovered(spans: Iterable[Span], start: float, stop: float) -> list[Span]:
    """The parts of start..stop that no span covers."""
    result: list[Span] = []
    for low, high in [*merged(spans), (stop, stop)]:
        if min(low, stop) > start:
            result.append((start, min(low, stop)))
        start = max(start, high)
    return result


def total(spans: Iterable[Span]) -> float:
    return sum(stop - start for start, stop in spans)
