"""Random mixtures of the things that break solvers."""

import numpy as np

SIZES = (8, 30, 200, 700, 2500)


def _column(kind, n, rng):
    match kind:
        case 0:
            return rng.normal(size=n)
        case 1:
            return (rng.random(n) < rng.uniform(0.1, 0.9)) * 1.0
        case 2:
            return rng.integers(0, 5, n) * 1.0
        case 3:
            return rng.standard_cauchy(n)
        case 4:
            return np.isin(np.arange(n), rng.integers(0, n, rng.integers(1, 4))) * 1.0
        case 5:
            return 1.7e9 + 60.0 * np.arange(n)
        case _:
            return np.where(np.arange(n) == rng.integers(n), 1e7, rng.normal(size=n))


def mixture(seed, sizes=SIZES, levels=0):
    """X, y, τ and weights. X may be rank deficient. With `levels`, it has the dummies of a factor of uneven groups."""
    rng = np.random.default_rng(seed)
    n = rng.choice(sizes)
    X = np.column_stack([np.ones(n), *(_column(k, n, rng) for k in rng.integers(0, 7, rng.integers(0, 6)))])
    signal = (X - np.median(X, axis=0)) / np.maximum(np.subtract(*np.quantile(X, [0.9, 0.1], axis=0)), 1)
    y = signal @ rng.integers(-2, 3, X.shape[1])
    y += [rng.normal(size=n), rng.standard_cauchy(n), rng.poisson(2, n), 0][rng.choice(4, p=[0.4, 0.2, 0.3, 0.1])]

    if levels:
        group = np.r_[np.arange(levels), levels * rng.random(n - levels) ** rng.choice([1, 4])].astype(int)
        at = rng.integers(1, X.shape[1] + 1)
        X = np.column_stack([X[:, :at], group[:, None] == np.arange(1, levels), X[:, at:]])
        y += rng.integers(-2, 3, levels)[group]

    def sometimes(chance=0.15):
        return rng.random() < chance

    if sometimes():
        year = rng.integers(1990, 2025, n) * 1.0
        X = np.column_stack([X, year, year**2, year**3])
    if sometimes(0.1):
        X = np.column_stack([X, X[:, -1] + 1e-6 * np.abs(X[:, -1]).max() * rng.normal(size=n)])
    y = np.round(y) if sometimes(0.3) else y
    y = np.where(rng.random(n) < 0.7, 0, np.abs(y)) if sometimes() else y
    y = np.minimum(y, np.quantile(y, 0.6)) if sometimes() else y
    y = y + 1e7 if sometimes() else y
    y = y * 10.0 ** rng.integers(-9, 13) if sometimes(0.3) else y
    X = X * 10.0 ** rng.integers(-8, 10, X.shape[1]) if sometimes(0.3) else X
    X = X[:, 1:] if X.shape[1] > 1 and sometimes(0.1) else X
    rows = np.arange(n) // (1 if levels else 10) if sometimes() else np.argsort(y) if sometimes() else np.arange(n)
    weights = [rng.integers(1, 4, n) * 1.0, np.exp(3 * rng.normal(size=n))][rng.integers(2)] if sometimes(0.3) else None
    return X[rows], y[rows], rng.choice([1e-4, 0.01, 0.1, 0.25, 0.5, 0.5, 0.6, 0.9, 0.999]), weights
