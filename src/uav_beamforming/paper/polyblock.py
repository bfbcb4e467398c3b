"""Algorithms 1 and 2: maximise an increasing function over a normal set, by polyblock outer approximation."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

Witness = TypeVar("Witness")
Point = tuple[float, ...]

_BISECTIONS = 22
"""They resolve a quarter of a millionth of the ray."""


@dataclass(frozen=True)
class Maximum(Generic[Witness]):
    """The best solution found, and a bound that no solution exceeds."""

    witness: Witness
    value: float
    bound: float
    iterations: int


def project(vertex: Point, witness_of: Callable[[Point], Witness | None]) -> tuple[Witness | None, float]:
    """Algorithm 2: bisect the ray from the origin to a vertex.

    Gives the witness of the last point found in the set, and the share of the vertex at the first found outside.
    """
    inside, outside, best = 0.0, 1.0, None
    for _ in range(_BISECTIONS):
        share = (inside + outside) / 2
        witness = witness_of(tuple(share * coordinate for coordinate in vertex))
        if witness is None:
            outside = share
        else:
            inside, best = share, witness
    return best, outside


def maximise(
    objective: Callable[[Point], float],
    witness_of: Callable[[Point], Witness | None],
    value_of: Callable[[Witness], float],
    box: tuple[Point, Point],
    tolerance: float,
    max_iterations: int = 2000,
) -> Maximum[Witness] | None:
    """Algorithm 1, over the part of a normal set that lies between the two corners of a box; None if that is empty.

    `witness_of` gives the solution that puts a point in the set, or None for a point outside. `value_of` a witness is
    at least the objective at its point. The search stops when bound and value are within `tolerance`.
    """
    lowest, highest = box
    best = witness_of(lowest)
    if best is None:
        return None
    value = value_of(best)
    vertices = {highest: objective(highest)}
    iterations = 0
    while max(vertices.values(), default=value) - value > tolerance and iterations < max_iterations:
        iterations += 1
        vertex = max(vertices, key=vertices.__getitem__)
        witness, share = project(vertex, witness_of)
        if witness is not None and (found := value_of(witness)) > value:
            best, value = witness, found
        # Cutting at the outer end of the bisection's bracket removes nothing of the set, so the bound stays true.
        cut = tuple(share * coordinate for coordinate in vertex)
        removed = [other for other in vertices if _covers(other, cut)]
        vertices = {other: bound for other, bound in vertices.items() if bound > value and other not in removed}
        vertices |= {child: objective(child) for child in _children(removed, cut) if _covers(child, lowest)}
    return Maximum(best, value, max([value, *vertices.values()]), iterations)


def _covers(upper: Point, lower: Point) -> bool:
    return all(map(operator.ge, upper, lower))


def _children(removed: list[Point], cut: Point) -> list[Point]:
    """The vertices that cover what the removed ones did, less everything beyond the cut."""
    children = {(*vertex[:axis], cut[axis], *vertex[axis + 1 :]) for vertex in removed for axis in range(len(cut))}
    return [child for child in children if not any(_covers(other, child) for other in children - {child})]
