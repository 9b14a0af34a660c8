"""The arrays that the kernels share. Kernels allocate nothing, so all of their memory is made here."""

from typing import NamedTuple

import numpy as np

BLOCK = 2048  # rows of the design that stay in the processor's cache between two uses

# How a solve ends.
OPTIMAL = 0
UNBOUNDED = 1  # no row of the band stops the descent
UNFINISHED = 2  # out of pivots, or of rounds
NO_ROOM = 3  # the band outgrew its arrays


class Rows(NamedTuple):
    """A well-conditioned design."""

    columns: np.ndarray  # (p, n), so that X·d vectorises
    inverse_root_leverage: np.ndarray  # (n,) about 1: how little a refit moves the fit there
    axes: np.ndarray  # (p, 2p) the edges of an empty basis; see `Vertex.edges`
    norms: np.ndarray  # (p,) the length of each column


class Vertex(NamedTuple):
    """A fit through p rows."""

    basis: np.ndarray  # (p,) those rows; −1 for a place not yet filled
    coef: np.ndarray  # (p,)
    edges: np.ndarray  # (p, 2p) edge j lifts the fit by one at basis[j] and pins the rest; then the same, whitened
    length: np.ndarray  # (p,) the mean square, over all rows, of the fit's move along each edge
    gradient: np.ndarray  # (p,) Σ w ψ x over the other rows, with ψ = τ above the fit and τ − 1 below
    row: np.ndarray  # (p,) scratch: one row of the design
    along: np.ndarray  # (p,) scratch: a vector's product with each edge
    order: np.ndarray  # (p,) scratch: row numbers


class Band(NamedTuple):
    """The rows near the fit. Each is stored times its weight and side, so that its residual is never negative."""

    columns: np.ndarray  # (p, room)
    number: np.ndarray  # (room,) the row's number in the design
    gap: np.ndarray  # (room,) its residual; infinite for a row of the basis, which no edge can reach
    speed: np.ndarray  # (room,) how fast the current edge closes that gap
    time: np.ndarray  # (room,) scratch: when each candidate is crossed
    found: np.ndarray  # (room,) scratch: the candidates
    place: np.ndarray  # (p,) where each row of the basis lies in the band
    stride: np.ndarray  # (1,) how far recent pivots went
    spacing: np.ndarray  # (2,) the distance from one row to the next, below and above the last fit


class Sides(NamedTuple):
    """Where every row lies. A row that the fit passes through still has a side: that is its part of the dual."""

    side: np.ndarray  # (n,) 1 above, −1 below, 0 in the basis
    distance: np.ndarray  # (n,) the residual over the root of the leverage; exactly zero on a tie
    block: np.ndarray  # (BLOCK,) scratch


class Origin(NamedTuple):
    """Where every solve of a run begins, at unit weights. Its distances are the plain residuals."""

    vertex: Vertex
    band: Band
    sides: Sides
    score: np.ndarray  # (n,) ψ; (0,) if the solves share no start


class Answers(NamedTuple):
    """What a run of solves gives, for each of B samples and J quantiles."""

    coef: np.ndarray  # (B, J, p)
    basis: np.ndarray  # (B, J, p)
    objective: np.ndarray  # (B, J)
    side: np.ndarray  # (BJ, n) ±2 off the fit, ±1 on it and 0 in the basis; (0, n) if not wanted
    until: np.ndarray  # (J,) the τ up to which each basis is optimal, or (0,) if not following the path


def workspace(n: int, p: int, room: int) -> tuple[Vertex, Band, Sides]:
    """Memory for one thread, with `room` rows in the band."""
    small, whole, long = np.empty((5, p)), np.empty((3, p), np.int64), np.empty((3, room))
    numbers, recent = np.empty((2, room), np.uint32), np.zeros(3)
    vertex = Vertex(whole[0], small[0], np.empty((p, 2 * p)), small[1], small[2], small[3], small[4], whole[1])
    band = Band(
        np.empty((p, room)), numbers[0], long[0], long[1], long[2], numbers[1], whole[2], recent[:1], recent[1:]
    )
    return vertex, band, Sides(np.empty(n, np.int8), np.empty(n), np.empty(BLOCK))
