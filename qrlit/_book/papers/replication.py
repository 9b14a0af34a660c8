"""Finding the papers, running them, and reading what a full run stored."""

import importlib
import os
import pkgutil
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ..._errors import closest
from ..._paths import RESULTS
from .paper import Findings, Paper, Run
from .rows import Row


def _load(paper: str) -> Paper:
    if paper not in _found():
        raise ValueError(f"There is no paper called {paper!r}. {closest(paper, _found())}")
    return importlib.import_module(f"{__package__}.{paper.replace('-', '_')}").PAPER


def _found() -> list[str]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    return [module.name.replace("_", "-") for module in modules if module.ispkg]


def _read(path: Path) -> pd.DataFrame:
    # A folder that an earlier release wrote lacks the last two columns.
    table = pd.read_csv(path, dtype=str, keep_default_na=False).reindex(columns=["part", *Row._fields], fill_value="")
    return table.assign(explained=table["explained"] == "True")


def names() -> dict[str, str]:
    """The name by which each paper is asked for, with its citation, oldest first.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.papers.names()["koenker-machado"][:26]
    'Koenker and Machado (1999)'
    """
    papers = [(name, _load(name)) for name in _found()]
    papers.sort(key=lambda pair: (pair[1].year, max((item.chapter for item in pair[1].contents), default=0)))
    return {name: f"{paper.authors} ({paper.year}), {paper.title}" for name, paper in papers}


def contents(paper: str) -> pd.DataFrame:
    """Each section, table and figure of a paper, with the chapter that teaches it and the functions that compute it.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.papers.contents("koenker-machado").columns.tolist()
    ['where', 'what', 'chapter', 'functions']
    """
    return pd.DataFrame(_load(paper).contents)


def findings(paper: str) -> Findings | None:
    """What reproduces, the errata, and what is unknown."""
    return _load(paper).findings


def ledger(paper: str) -> pd.DataFrame:
    """The stored rows of a paper's full replication, as `replicate` gives them.

    Examples
    --------
    >>> import qrlit
    >>> rows = qrlit.papers.ledger("koenker-machado")
    >>> rows.loc[rows["where"] == "Table 2", "paper"].iloc[0]
    '8.19'
    """
    _load(paper)
    path = RESULTS / "ledger" / f"{paper}.csv"
    if not path.is_file():
        raise ValueError(f"No full run of {paper!r} is stored. Make one with: qrlit replicate {paper} --full")
    return _read(path)


def replicate(
    paper: str,
    full: bool = False,
    *,
    parts: Iterable[str] | None = None,
    workers: int | None = None,
    cache: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Recompute a paper's printed numbers.

    Parameters
    ----------
    paper : str
        One of `names`, such as ``"koenker-machado"``.
    full : bool
        Simulate as many runs as the paper did. Otherwise use few enough to finish within a minute; the verdicts then
        allow for the larger Monte Carlo error.
    parts : list of str, optional
        Run only these, as named in the column ``part``.
    workers : int, optional
        Processes for the simulations. A full run uses all cores by default, a quick run one.
    cache : path, optional
        A folder from which interrupted simulations resume; see `qrlit.simulate.study`.
    out : path, optional
        A folder in which to write ``ledger/<paper>.csv`` and the tables that the chapters read. Rows of parts that
        were not run are kept.

    Returns
    -------
    DataFrame
        The columns ``part, where, what, paper, ours, verdict, why``, all text, so that printed digits are kept. A
        verdict is ``"matches"`` (to one in the last printed digit), ``"within Monte Carlo error"`` (three standard
        errors), ``"differs"`` or ``"data not available"``. The last two come with a reason. Then ``explained``, a
        boolean: the row differs, and a computation backs the reason. Last, ``reread``: the value under the other
        reading that the reason states, as text, or empty.

    Examples
    --------
    >>> import qrlit
    >>> rows = qrlit.papers.replicate("bierens-ginther", parts=["bound"])
    >>> rows[["paper", "ours"]].iloc[1].tolist()
    ['4.26', '4.18']
    """
    known = _load(paper).parts
    wanted = list(known) if parts is None else [parts] if isinstance(parts, str) else list(parts)
    for part in wanted:
        if part not in known:
            raise ValueError(f"{paper} has no part called {part!r}. {closest(part, known)}")
    run = Run(full, workers, None if cache is None else Path(cache), None if out is None else Path(out))
    if run.out is not None:
        (run.out / "ledger").mkdir(parents=True, exist_ok=True)  # fail now, not after an hour's work
    rows = [(part, *row) for part in known if part in wanted for row in known[part](run)]
    table = pd.DataFrame(rows, columns=["part", *Row._fields])
    table = table.astype({"explained": bool})
    if run.out is not None:
        path = run.out / "ledger" / f"{paper}.csv"
        earlier = _read(path) if path.is_file() else table
        pieces = [
            (table if part in wanted else earlier).query("part == @name", local_dict={"name": part}) for part in known
        ]
        run.save(f"ledger/{paper}", pd.concat(pieces))
    return table
