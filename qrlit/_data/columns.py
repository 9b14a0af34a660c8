"""A frame of any library, and its columns, as a formula needs them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from .._errors import listing, warn

_FEW_LEVELS = 12
_LOOKS_NUMERIC = r"\s*[-+−(]?[$€£]?\s*[.,]?\d[\d.,' \u00a0\u202f]*([eE][-+]?\d+)?\s*[%$€£)]?\s*"


def as_frame(data: Any) -> pd.DataFrame:
    """A pandas frame that later changes to `data` do not reach."""
    if isinstance(data, pd.DataFrame):
        return data.copy(deep=int(pd.__version__.partition(".")[0]) < 3)  # pandas 3 copies on write
    if isinstance(data, pd.Series):
        return data.to_frame().T.infer_objects() if data.name not in data.index and _is_row(data) else data.to_frame()
    if isinstance(data, Mapping):
        return pd.DataFrame(dict(data), index=None if any(map(np.ndim, data.values())) else [0], copy=True)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return pd.DataFrame(data, copy=True)
    import narwhals

    try:
        frame = narwhals.from_native(data)
    except TypeError:
        raise ValueError(
            f"data must be a data frame (pandas, Polars or Arrow) or a dict of columns, not {type(data).__name__}. "
            "For arrays use qrlit.fit_arrays; for a file, qrlit.read_table."
        ) from None
    return (frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame).to_pandas()


def _is_row(series: pd.Series) -> bool:
    return all(isinstance(label, str) for label in series.index)


def tidy(column: pd.Series, as_factor: bool) -> pd.Series:
    """A column with no missing values, as float64 or as a factor with no unused level.

    Arithmetic in a formula would overflow small integers, so they are kept only `as_factor`, to name the levels.
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    kind = types.infer_dtype(column)
    if kind in {"integer", "boolean"} and as_factor:
        return column.astype(np.int64 if kind == "integer" else bool)
    if kind in {"integer", "boolean", "floating", "mixed-integer-float", "decimal"}:
        return column.astype(float)
    if kind == "complex":
        raise ValueError(f"{column.name!r} holds complex numbers. Pass its real part or its size.")
    if kind.startswith(("date", "time", "period")):
        return column
    return column.astype(str).astype(object)


def check_text(column: pd.Series) -> None:
    """Keep a column of numbers that was read as text from passing for a factor."""
    if column.dtype != object or types.infer_dtype(column) != "string":
        return
    counts = column.value_counts(sort=False)
    numeric = np.asarray(counts.index.str.fullmatch(_LOOKS_NUMERIC), dtype=bool)
    many = numeric.sum() > _FEW_LEVELS and numeric.mean() > 0.5
    if not many and (numeric.all() or counts[numeric].sum() < 0.9 * len(column)):
        return
    words = counts.index[~numeric]
    cause = f"because of {listing(words, most=3)}" if len(words) else f"such as {counts.index[0]!r}"
    message = (
        f"{column.name!r} holds numbers as text, {cause}, which makes it a factor with {len(counts):,} levels. "
        f"Correct those cells, or convert it with pandas.to_numeric; if it is a factor, write C({column.name})."
    )
    if many:
        raise ValueError(message)
    warn(message)
