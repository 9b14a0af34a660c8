"""The arrays that the kernels share. Kernels allocate nothing, so all of their memory is made here."""

from typing import NamedTuple

import numpy as np

BLOCK = 2048  # rows of the design that stay in the processor's cache between two uses
UNCACHED = 3e6  # numbers; a design of so many does not stay there, and each pass over it is dear
LEAN = 1e-10  # where several vertices are optimal, solving a hair below τ picks the lowest, as the quantile does

# How a solve ends.
OPTIMAL = 0
UNBOUNDED = 1  # no row of the band stops the descent
UNFINISHED = 2  # out of pivots, or of rounds
NO_ROOM = 3  # the band outgrew its arrays
HALTED = 4  # by Ctrl-C

# In a basis from which a solve starts, in place of a row's number.
EMPTY = -1  # fill this place, starting from the coefficients `Tasks.guess`
CHAINED = -2  # start where the solve before this one ended


class Rows(NamedTuple):
    """A well-conditioned design."""

    columns: np.ndarray  # (p, n), so that X·d vectorises
    inverse_root_leverage: np.ndarray  # (n,) about 1: how little a refit moves the fit there
    axes: np.ndarray  # (p, 2p) the edges of an empty basis; see `Vertex.edges`
    norms: np.ndarray  # (p,) the length of each column


class Tasks(NamedTuple):
    """What a run is to solve: each of B samples at each of J quantiles. An array with one row serves every sample."""

    ys: np.ndarray  # (B, n)
    ws: np.ndarray  # (B, n)
    linear_terms: np.ndarray  # (B, p) whose product with the coefficients is taken off the loss
    taus: np.ndarray  # (J,)
    starts: np.ndarray  # (J, p) the basis at which each solve begins
    guess: np.ndarray  # (p,)


class Rules(NamedTuple):
    """How a run goes about it."""

    margin: float  # a first band has this times √(τ(1 − τ)) rows on each side
    scale: float  # a typical size of the response
    pivots: int  # the most in one round
    one_round: bool  # stop after one, optimal or not
    follow_path: bool  # from the first τ on, visit each basis in turn; objectives are those at `Answers.until`
    may_be_unbounded: bool  # a loss with no minimum is then an answer, with the objective −∞
    keep_sides: bool  # fill `Answers.side`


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
    kept_basis: np.ndarray  # (p,) where the last round began, in case it goes astray
    kept_coef: np.ndarray  # (p,)
    total: np.ndarray  # (p,) X'w, the gradient's slope in τ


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
    halt: np.ndarray  # (1,) set by another thread, to stop the pivots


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
    score: np.ndarray  # (n,) ψ


class Answers(NamedTuple):
    """What a run of solves gives, for each of B samples and J quantiles."""

    coef: np.ndarray  # (B, J, p)
    basis: np.ndarray  # (B, J, p)
    objective: np.ndarray  # (B, J)
    side: np.ndarray  # (BJ, n) ±2 off the fit, ±1 on it and 0 in the basis; (0, n) if not wanted
    until: np.ndarray  # (J, 2) on the path, the τ up to which each basis is optimal, and one just beyond it


def workspace(n: int, p: int, room: int) -> tuple[Vertex, Band, Sides]:
    """Memory for one thread, with `room` rows in the band."""
    small, whole, long = np.empty((7, p)), np.empty((4, p), np.int64), np.empty((3, room))
    numbers, recent = np.empty((2, room), np.uint32), np.zeros(4)
    vertex = Vertex(
        whole[0],
        small[0],
        np.empty((p, 2 * p)),
        small[1],
        small[2],
        small[3],
        small[4],
        whole[1],
        whole[3],
        small[5],
        small[6],
    )
    band = Band(
        np.empty((p, room)),
        numbers[0],
        long[0],
        long[1],
        long[2],
        numbers[1],
        whole[2],
        recent[:1],
        recent[1:3],
        recent[3:],
    )
    return vertex, band, Sides(np.empty(n, np.int8), np.empty(n), np.empty(BLOCK))
