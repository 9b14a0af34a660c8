"""A formula and a frame to a design, and the same steps again for new rows."""

import importlib
import math
import pickle
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.transforms import TRANSFORMS

from .._errors import closest, listing, warn
from .checks import as_vector, check_finite, check_size, check_weights
from .columns import as_frame, check_text, tidy
from .design import Design, aligned, by_column, check_values, column_of

_UNDEFINED = "The logarithm or root of a negative number does this. Drop those rows, or use another transform."
_TOKEN = re.compile(r"""`([^`]*)`|Q\(\s*["'](.*?)["']\s*\)|"[^"]*"|'[^']*'|(?<![\w.])([^\W\d]\w*)(\s*\(|\s*=(?!=))?""")


class Scope(dict[str, Any]):
    """The caller's functions and values that a formula uses. What cannot be pickled is left behind."""

    def __reduce__(self) -> tuple[Any, ...]:
        modules = {name: value.__name__ for name, value in self.items() if isinstance(value, ModuleType)}
        return _scope, (modules, {name: value for name, value in self.items() if _pickles(value)})


def _scope(modules: dict[str, str], values: dict[str, Any]) -> Scope:
    return Scope({name: importlib.import_module(module) for name, module in modules.items()} | values)


def _pickles(value: object) -> bool:
    try:
        pickle.dumps(value)
    except Exception:
        return False
    return True


@dataclass(frozen=True, eq=False)
class Recipe:
    """How the design was made, with what its transforms learnt from the data."""

    formula: str
    spec: ModelSpec
    scope: Scope
    variables: list[str]  # the columns of the data that the right-hand side reads
    factors: set[str]  # those that stand inside C()
    numeric: set[str]  # those that held numbers
    terms: dict[str, list[int]]
    aliases: dict[str, list[int]]  # "region" for the term "C(region)"

    def apply(self, data: Any) -> tuple[np.ndarray, pd.Index]:
        """The design for new rows, and their index. A row with a missing value is all NaN."""
        frame = as_frame(data)
        for name in self.variables:
            if name not in frame.columns:
                raise ValueError(f"The new data have no column {name!r}. {closest(name, frame.columns)}")
        whole = frame[self.variables].notna().all(axis=1).to_numpy()
        X = np.full((len(frame), len(self.spec.column_names)), np.nan)
        if not whole.any():
            return X, frame.index
        rows = _tidied(frame[whole], self.variables, self.factors)
        for name in self.numeric:
            if rows[name].dtype.kind not in "bif":
                raise ValueError(f"{name!r} held numbers when the model was fitted. Convert it in the new data too.")
        with _explained(self.formula, frame), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            matrix = self.spec.get_model_matrix(rows, context=self.scope)
        for warning in caught:  # formulaic would treat an unseen level as the base level
            if issubclass(warning.category, DataMismatchWarning):
                raise ValueError(self._unseen(rows) or f"The new data have a level not fitted. {warning.message}")
        X[whole] = np.asarray(matrix, dtype=float)
        for name, column in zip(self.spec.column_names, X[whole].T, strict=True):
            check_finite(name, column, frame.index[whole], _UNDEFINED)
        return X, frame.index

    def offset(self, data: Any) -> float:
        return 0.0

    def _unseen(self, rows: pd.DataFrame) -> str:
        for factor, (_, state) in self.spec.encoder_state.items():
            names = [name for name in _names(factor, rows.columns) if name in rows.columns]
            if "categories" in state and len(names) == 1:
                known = list(state["categories"])
                if new := [level for level in rows[names[0]].unique() if level not in known]:
                    return (
                        f"{names[0]!r} has the level {listing(new)}, which was not in the data that were fitted. "
                        f"Use {listing(known, most=12)}, or fit again."
                    )
        return ""


def from_formula(formula: str, data: Any, weights: Any, namespace: Mapping[str, Any]) -> Design:
    """Check a frame and make its design. Names that are not columns are looked up in the caller's `namespace`."""
    if not isinstance(formula, str):
        raise ValueError(f"formula must be text such as 'y ~ x', not {type(formula).__name__}. See also fit_arrays.")
    frame = as_frame(data)
    left, right = _parse(formula, frame)
    on_left, on_right = ([n for f in _factors(side) for n in _names(f, frame.columns)] for side in (left, right))
    mentioned = list(dict.fromkeys(on_left + on_right))
    used = [name for name in mentioned if name in frame.columns]
    if twice := set(used) & set(frame.columns[frame.columns.duplicated()]):
        raise ValueError(f"The data have several columns called {listing(sorted(twice))}. Rename them.")
    for factor in [*_factors(left), *_factors(right)]:
        if factor.eval_method.value == "lookup" and factor.expr not in frame.columns:
            raise ValueError(_no_column(factor.expr, frame))
    scope = Scope({n: namespace[n] for n in mentioned if n in namespace and not _shadowed(n, namespace[n], frame)})

    whole = frame[used].notna().all(axis=1).to_numpy()
    keep, gaps = whole, [name for name in used if frame[name].hasnans]
    if weights is not None:
        given = column_of(frame, weights, "weights") if isinstance(weights, str) else weights
        weights = as_vector("weights", aligned("weights", given, frame.index), len(frame))
        check_weights(weights, frame.index)
        gaps += ["weights"] * bool(np.isnan(weights).any())
        whole, keep = whole & ~np.isnan(weights), whole & (weights > 0)
    if not keep.any():
        cause = f"Every row lacks a value, in {listing(gaps)}" if gaps else "The data have no rows"
        raise ValueError(f"{cause}, so there is nothing to fit.")
    if missing := int(np.sum(~whole)):
        warn(f"{missing:,} of {len(frame):,} rows were dropped for missing values in {listing(gaps)}.")

    kept = None if keep.all() else np.flatnonzero(keep)
    fitted = frame if kept is None else frame.iloc[kept]
    factors = {n for f in _factors(right) if f.expr.startswith("C(") for n in _names(f, frame.columns)}
    rows = _tidied(fitted, used, factors)
    _check_columns(left, right, rows)
    with _explained(formula, frame):
        options = {"context": scope, "output": "numpy", "na_action": "ignore"}
        y, X = left.get_model_matrix(rows, **options), right.get_model_matrix(rows, **options)
    if y.shape[1] != 1 or y.model_spec.factor_contrasts:
        raise ValueError(f"The left of {formula!r} must be one numeric column. Convert it, or fit each in turn.")
    if not X.shape[1]:
        raise ValueError(f"{formula!r} has no terms. For a quantile of the response alone, write '~ 1'.")
    check_size(*X.shape)

    spec, variables = X.model_spec, [name for name in used if name in on_right]
    terms = {"Intercept" if str(term) == "1" else str(term): list(at) for term, at in spec.term_indices.items()}
    numeric = {name for name in variables if rows[name].dtype.kind in "bif"}
    recipe = Recipe(formula, spec, scope, variables, factors, numeric, terms, _aliases(terms, frame))
    try:
        matrix, response = by_column(np.asarray(X)), np.array(y, dtype=float).ravel()
    except (TypeError, ValueError) as error:
        raise ValueError(f"A term of {formula!r} is not numeric ({error}). Put a factor inside C().") from None
    weights = weights if weights is None or kept is None else weights[kept]
    names = list(spec.column_names)
    design = Design(matrix, response, weights, names, str(left), len(frame), kept, frame.index, missing, fitted, recipe)
    check_values(design, _UNDEFINED)
    return design


def _parse(formula: str, frame: pd.DataFrame) -> tuple[SimpleFormula, SimpleFormula]:
    with _explained(formula, frame):
        everything = {"__formulaic_variables_available__": [c for c in frame.columns if isinstance(c, str)]}
        parsed: Any = Formula(formula, _context=everything)  # so that "y ~ ." means every other column
    if not hasattr(parsed, "lhs") or isinstance(parsed.rhs, tuple) or isinstance(parsed.lhs, tuple) or not parsed.lhs:
        raise ValueError(f"{formula!r} needs a response, a tilde and the terms, as in 'y ~ x + z'.")
    return parsed.lhs, parsed.rhs


def _factors(side: SimpleFormula) -> list[Any]:
    return [factor for term in side for factor in term.factors if factor.eval_method.value != "literal"]


def _names(factor: Any, columns: Any) -> list[str]:
    """The names that a factor reads. A call or a keyword is not a column, though a column may share its name."""
    text = str(getattr(factor, "expr", factor))
    if text in columns:
        return [text]
    found = [(quoted or asked or bare, after.strip()) for quoted, asked, bare, after in _TOKEN.findall(text)]
    return [name for name, after in found if name and after != "=" and not (after and name in columns)]


def _shadowed(name: str, value: object, frame: pd.DataFrame) -> bool:
    """Whether a name of the caller's must give way: a variable called `scale` or `C` must not hide the transform."""
    return name in frame.columns or (name in TRANSFORMS and not callable(value))


def _tidied(frame: pd.DataFrame, names: list[str], factors: set[str]) -> pd.DataFrame:
    columns = {name: tidy(frame[name].reset_index(drop=True), name in factors) for name in names}
    return pd.DataFrame(columns, index=pd.RangeIndex(len(frame)))


def _check_columns(left: SimpleFormula, right: SimpleFormula, rows: pd.DataFrame) -> None:
    """Refuse text and dates that stand in for numbers, and factors that would expand beyond the limits."""
    levels = {}
    for factor in dict.fromkeys([*_factors(left), *_factors(right)]):
        names = [name for name in _names(factor, rows.columns) if name in rows.columns]
        if not factor.expr.startswith("C(") and not any(f"{name}." in factor.expr for name in names):
            for name in names:
                check_text(rows[name])
        if factor.expr in rows.columns and pd.api.types.infer_dtype(rows[factor.expr]).startswith(("date", "time")):
            raise ValueError(
                f"{factor.expr!r} holds dates or times. Convert it to a number, such as days from a start."
            )
        plain = factor.expr in rows.columns and rows[factor.expr].dtype.kind == "O"
        if plain and factor in _factors(left):
            raise ValueError(f"The response {factor.expr!r} holds text or categories. Convert it to numbers.")
        if plain or (len(names) == 1 and re.match(r"C\((`[^`]*`|\w+)\s*[,)]", factor.expr)):
            levels[factor.expr] = rows[names[0]].nunique()
    if levels:
        width = sum(math.prod(max(levels.get(f.expr, 2) - 1, 1) for f in term.factors) for term in right)
        most = max(levels, key=levels.__getitem__)
        check_size(len(rows), width, f"{most!r} has {levels[most]:,} levels: merge some, or leave it out.")


def _aliases(terms: dict[str, list[int]], frame: pd.DataFrame) -> dict[str, list[int]]:
    wrapped = {term: re.fullmatch(r"C\(`?([^`,()]+)`?(,[^:]*)?\)", term) for term in terms}
    return {match[1]: terms[term] for term, match in wrapped.items() if match and match[1] in frame.columns}


def _no_column(name: str, frame: pd.DataFrame) -> str:
    return f"The data have no column {name!r}. {closest(name, frame.columns)}"


@contextmanager
def _explained(formula: str, frame: pd.DataFrame) -> Iterator[None]:
    """Turn formulaic's errors into ours. NumPy's warnings give way to our errors about the values themselves."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (FormulaicError, SyntaxError) as error:
        first = re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()[0]
        if unknown := re.search(r"name '(.+?)' is not defined|`(.+?)` is not present", first):
            raise ValueError(_no_column(unknown[1] or unknown[2], frame)) from None
        odd = [c for c in frame.columns if isinstance(c, str) and not c.isidentifier() and c in formula]
        mend = "".join(f" Put back-ticks round `{name}`." for name in odd if f"`{name}`" not in formula)
        raise ValueError(f"The formula {formula!r} cannot be used: {first}{mend}") from None
