"""The stored results of studies too long to run in a chapter."""

import pandas as pd

from .._errors import closest
from .._paths import RESULTS


def read_results(name: str) -> pd.DataFrame:
    """Read the results of one of the book's long studies, ``book/results/<name>.csv``, wherever qrlit is installed.

    Examples
    --------
    >>> read_results("no-such-study")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: The book has no results called 'no-such-study'. ...
    """
    files = {path.relative_to(RESULTS).with_suffix("").as_posix(): path for path in sorted(RESULTS.rglob("*.csv"))}
    path = files.get(name.removesuffix(".csv"))
    if path is None:
        raise ValueError(f"The book has no results called {name!r}. {closest(name, files)}")
    return pd.read_csv(path)
