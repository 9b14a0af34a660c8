"""Files that state their own types: Stata, SPSS, SAS and Parquet."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import listing, warn
from .files import read_as
from .options import Options

_READERS = {"SPSS": "read_sav", "SPSS portable": "read_por", "SAS": "read_sas7bdat", "SAS transport": "read_xport"}
_NO_ANSWER = re.compile(r"refus|missing|know|answer|applicable|ascertain|respon|\b(n/?a|dk|niu|iap)\b", re.I)


def stated_table(file: Path, kind: str, options: Options, encoding: str | None) -> pd.DataFrame:
    with read_as(kind):
        frame, labels = _read(file, kind, encoding)
    frame = frame.reset_index(drop=not any(frame.index.names))
    options.check_text(frame.columns)
    for name in frame.columns if options.missing or options.text else labels.keys() & set(frame.columns):
        named = {code: label for code, label in labels.get(name, {}).items() if not pd.isna(code)}
        column = _less_missing(frame[name], named, options)
        column = _labelled(column, named, options.labels) if named else column
        frame[name] = column.astype(object).map(_spelt, na_action="ignore") if name in options.text else column
    return frame


def _read(file: Path, kind: str, encoding: str | None) -> tuple[pd.DataFrame, dict[str, dict[Any, str]]]:
    if kind == "Parquet":
        return pd.read_parquet(file), {}
    import pyreadstat

    if kind == "Stata":  # pandas keeps Stata's types, but does not tell which labels are whose
        with pd.read_stata(file, iterator=True, convert_categoricals=False) as reader:
            frame, any_labels = reader.read(), reader.value_labels()
        labels = _stata_labels(file, any_labels) if any_labels else {}
    else:
        given = {"encoding": encoding} if encoding and kind != "SPSS portable" else {}
        frame, about = getattr(pyreadstat, _READERS[kind])(str(file), dates_as_pandas_datetime=True, **given)
        labels = about.variable_value_labels
    return frame.replace("", None), labels  # these programs' missing text


def _stata_labels(file: Path, sets: dict[str, dict[Any, str]]) -> dict[str, dict[Any, str]]:
    import pyreadstat

    about = pyreadstat.read_dta(str(file), metadataonly=True)[1]
    return {name: sets[chosen] for name, chosen in about.variable_to_label.items() if chosen in sets}


def _less_missing(column: pd.Series, labels: dict[Any, str], options: Options) -> pd.Series:
    """`missing=` may name a code, a label or a word."""
    if not options.missing:
        return column
    codes = [code for code, label in labels.items() if label.strip().lower() in options.missing]
    if column.dtype.kind in "iuf":
        gone = column.isin(codes + options.codes("."))
    else:
        gone = column.isin(codes) | column.astype(str).str.strip().str.lower().isin(options.missing)
    return column.mask(gone) if gone.any() else column


def _labelled(column: pd.Series, labels: dict[Any, str], wanted: bool | None) -> pd.Series:
    if column.dtype.kind == "M":
        return column
    found = sorted(column.dropna().unique().tolist())
    if wanted or (wanted is None and found and all(code in labels for code in found)):
        names = {code: labels.get(code, _spelt(code)) for code in found}
        return column.map(names).astype(pd.CategoricalDtype(list(dict.fromkeys(names.values())), ordered=True))
    doubtful = [code for code in found if code in labels and _NO_ANSWER.search(labels[code])]
    if doubtful and wanted is None and column.dtype.kind in "iuf":
        shown = [f"{_spelt(code)} = {labels[code]}" for code in doubtful]
        warn(
            f"Column {column.name!r} was kept as numbers, among them {listing(shown)}. To read those as missing, pass "
            f"missing={[labels[code] for code in doubtful]}; to keep them, labels=False."
        )
    return column


def _spelt(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
