"""Which columns to keep, so that none is a combination of those before it."""

from typing import Any

import numpy as np

_QR_BLOCK = 4096


def independent_columns(
    columns: np.ndarray, among: np.ndarray, share: float, norms: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Of the rows `among` of the (p, n) `columns`, those to keep, and the R of their QR factorisation.

    A column goes if the kept ones before it leave no more than this `share` of its norm, or of its entry in `norms`.
    """
    root: Any = np.zeros((len(among), len(among)))
    step = _QR_BLOCK + 4 * len(among)
    for at in range(0, columns.shape[1] if len(among) else 0, step):
        root = np.linalg.qr(np.vstack([root, columns[among, at : at + step].T]), mode="r")
    floors = share * (np.linalg.norm(root, axis=0) if norms is None else norms[among])
    if (np.abs(root.diagonal()) > floors).all():
        return among, root
    # After the first dependent column the diagonal says nothing, so take each column's remainder in turn.
    kept: list[int] = []
    basis = np.zeros_like(root)
    for j, rest in enumerate(root.T):
        known = basis[: len(kept)]
        for _ in range(2):  # a second pass removes what rounding left of the first
            rest = rest - (known @ rest) @ known
        if (length := np.linalg.norm(rest)) > floors[j]:
            basis[len(kept)] = rest / length
            kept.append(j)
    root = np.linalg.qr(root[:, kept], mode="r")
    return among[kept], root


def in_own_units(X: np.ndarray) -> np.ndarray:
    """The (p, n) columns of a design, each over its largest value, so that no square overflows."""
    return X.T / np.abs(X).max(axis=0).clip(1e-300)[:, None]
