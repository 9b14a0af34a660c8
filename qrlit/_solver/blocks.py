"""Linear programmes made of blocks of rows, each with a τ of its own: data, penalties and constraints.

A row's own τ is the median's loss plus a linear term. A constraint is a row with no cost on one side, and a cost on the
other that is raised until it holds. Only some rows go to the simplex. The others are taken to stay on their sides,
where their loss is linear too, and the answer stands once they all have.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._errors import SolverError
from .problem import Problem

_RAISE, _MOST_RAISES = 30.0, 4
_ROUNDING = 1e-12


class Infeasible(ValueError):
    """No coefficients meet all the constraints."""


class Block(NamedTuple):
    """Rows that cost Σ wᵢ ρτ(yᵢ − xᵢ'(lift @ b)). With no `w`, they must hold: x'b ≥ y at τ = 1, x'b = y at τ = ½."""

    X: np.ndarray
    y: np.ndarray
    w: np.ndarray | None
    tau: float
    lift: np.ndarray  # (p, P) from all the unknowns to the coefficients that these rows see


class Optimum(NamedTuple):
    coef: np.ndarray  # (P,)
    basis: list[np.ndarray]  # for each block, its rows through which the fit passes


def minimise(blocks: Sequence[Block], start: Optimum | None = None, band: int | None = None) -> Optimum:
    """The certified optimum. With a `band`, begin with that many rows of each block, the nearest to the `start`.

    The first block holds data, and so sets the units. Rows of penalties and constraints should be of a size with its.
    """
    first = blocks[0]
    mass = sum(block.w.sum() for block in blocks if block.w is not None and block.X is first.X)
    sizes, typical = (
        np.sqrt(np.einsum("ij,ij->j", first.X, first.X) / len(first.y)),
        np.median(np.abs(first.y[:: len(first.y) // 200 + 1])),
    )
    gaps = [np.zeros(len(block.y)) if start is None else _residuals(block, start.coef) for block in blocks]
    chosen = [_nearest(block, gap, band) for block, gap in zip(blocks, gaps, strict=True)]
    basis, cost, raises = None if start is None else start.basis, mass, 0
    for block, gap, some, rows in zip(blocks, gaps, chosen, basis or (), strict=False):
        some[rows] = True
        if block.w is None:
            some[_worst(block, gap, 0.0)] = True
    while True:
        found = _on_rows(blocks, chosen, gaps, cost, basis)
        widen, done, broken = found is None, found is not None, False
        if found is not None:
            noise = _ROUNDING * (max(sizes @ np.abs(block.lift @ found.coef) for block in blocks) + typical)
            for block, gap, some in zip(blocks, gaps, chosen, strict=True):
                if block.w is not None and some.all():
                    continue
                now = _residuals(block, found.coef)
                if block.w is None:
                    broken |= len(_worst(block, now * some, noise)) > 0
                    wrong = _worst(block, now * ~some, noise)
                    some |= len(wrong) > 0 and len(some) <= _few(block)  # which saves rounds
                else:
                    wrong = np.flatnonzero(~some & (np.where(gap < 0, now, -now) > noise))
                    if len(wrong) > some.sum():  # the fit flew off, so these rows say little
                        widen, wrong = True, wrong[:0]
                some[wrong], done = True, done and not len(wrong)
            basis = basis if widen else found.basis
            if done and not widen and not broken:
                return found
        if widen:
            if band is None or band >= len(first.y):
                raise SolverError("No solution could be proved optimal, so none is given. Rescale the constraints.")
            band *= 2
            chosen = [some | _nearest(block, gap, band) for block, gap, some in zip(blocks, gaps, chosen, strict=True)]
        elif broken:
            cost, raises = cost * _RAISE, raises + 1
            if raises > _MOST_RAISES:
                raise Infeasible


def _residuals(block: Block, coef: np.ndarray) -> np.ndarray:
    return block.y - block.X @ (block.lift @ coef)


def _nearest(block: Block, gap: np.ndarray, band: int | None) -> np.ndarray:
    """Which rows go to the simplex at first. An inequality waits until it is broken."""
    if block.w is None:
        return np.full(len(gap), block.tau != 1)
    some = np.full(len(gap), band is None or band >= len(gap))
    if band is not None and band < len(gap):
        some[np.argpartition(np.abs(gap), band)[:band]] = True
    return some


def _worst(block: Block, residuals: np.ndarray, noise: float) -> np.ndarray:
    """The constraints that are most broken."""
    misses = residuals if block.tau == 1 else np.abs(residuals)
    broken = np.flatnonzero(misses > noise)
    return broken[np.argsort(-misses[broken])[: _few(block)]]


def _few(block: Block) -> int:
    return 4 * block.X.shape[1] + 20


def _on_rows(
    blocks: Sequence[Block],
    chosen: list[np.ndarray],
    gaps: list[np.ndarray],
    cost: float,
    basis: list[np.ndarray] | None,
) -> Optimum | None:
    """The optimum if the rows not chosen keep the signs of their `gaps`; None if there is then none."""
    rows, count = [np.flatnonzero(some) for some in chosen], blocks[0].lift.shape[1]
    ends = np.cumsum([0, *map(len, rows)])
    columns, y, w, term = np.empty((count, ends[-1])), np.empty(ends[-1]), np.empty(ends[-1]), np.zeros(count)
    level = blocks[0].tau if all(block.X is not blocks[0].X for block in blocks[1:]) else 0.5
    for block, some, own, gap, at, to in zip(blocks, chosen, rows, gaps, ends, ends[1:], strict=False):
        columns[:, at:to] = block.lift.T @ (block.X if len(own) == len(some) else block.X[own]).T
        y[at:to], w[at:to] = block.y[own], cost if block.w is None else block.w[own]
        term += columns[:, at:to] @ w[at:to] * (block.tau - level)
        if block.w is not None and len(own) < len(some):
            term += (block.w * ~some * (block.tau - (gap < 0))) @ block.X @ block.lift
    begin = None
    if basis is not None:
        begin = np.concatenate([at + own.searchsorted(b) for own, b, at in zip(rows, basis, ends, strict=False)])
    solution = Problem(columns.T, y, w).solve_tilted(level, term, begin)
    if solution is None:
        return None
    through = solution.basis[0]
    parts = [
        own[through[(through >= at) & (through < to)] - at] for own, at, to in zip(rows, ends, ends[1:], strict=False)
    ]
    return Optimum(solution.coef[0], parts)
