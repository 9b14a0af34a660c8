"""Data sets that ship with the package."""

from importlib.resources import files

import pandas as pd


def read_bundled(name: str) -> pd.DataFrame:
    with (files(__package__) / "files" / f"{name}.csv").open("rb") as stream:
        return pd.read_csv(stream)


def engel() -> pd.DataFrame:
    """Income and spending on food of 235 Belgian working-class households.

    Returns
    -------
    DataFrame
        - ``income``: the household's yearly income, in Belgian francs
        - ``foodexp``: its yearly spending on food, in Belgian francs

    Notes
    -----
    The budgets are those of Engel (1857), as analysed by Koenker and Bassett (1982) and distributed with the R
    package quantreg. A few rows repeat one another exactly.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.datasets.engel().shape
    (235, 2)
    """
    return read_bundled("engel")


def barro() -> pd.DataFrame:
    """Economic growth and 13 of its possible causes: 71 countries in 1965–75 and 90 in 1975–85.

    Returns
    -------
    DataFrame
        - ``country``: the country's name, followed by the year in which the decade ends (75 or 85)
        - ``y_net``: yearly growth of GDP per head
        - ``lgdp2``: logarithm of GDP per head at the start of the decade
        - ``mse2``, ``fse2``: male and female secondary education
        - ``mhe2``, ``fhe2``: male and female higher education
        - ``lexp2``: logarithm of life expectancy
        - ``lintr2``: human capital
        - ``gedy2``: spending on education, as a share of GDP
        - ``Iy2``: investment, as a share of GDP
        - ``gcony2``: public consumption, as a share of GDP
        - ``lblakp2``: black-market premium on foreign exchange
        - ``pol2``: political instability
        - ``ttrad2``: growth of the terms of trade

    Notes
    -----
    The data are those of Barro and Lee (1994), as analysed by Koenker and Machado (1999) and distributed with the R
    package quantreg, where ``y_net`` is called ``y.net``.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.datasets.barro().shape
    (161, 15)
    """
    return read_bundled("barro")


def cps1988() -> pd.DataFrame:
    """Weekly wages of 28,155 men aged 18 to 70 in the United States.

    Returns
    -------
    DataFrame
        - ``wage``: earnings in 1987 for each week worked, in dollars of 1992
        - ``education``: years of schooling
        - ``experience``: potential years at work, that is, age less schooling less six; it can be negative
        - ``ethnicity``: ``"cauc"`` (Caucasian) or ``"afam"`` (African American)
        - ``smsa``: ``"yes"`` if he lives in a metropolitan area, else ``"no"``
        - ``region``: ``"northeast"``, ``"midwest"``, ``"south"`` or ``"west"``
        - ``parttime``: ``"yes"`` if he works part time, else ``"no"``

    Notes
    -----
    This is Bierens and Ginther's (2001) extract from the Census Bureau's Current Population Survey of March 1988, as
    distributed with the R package AER. It leaves out the self-employed.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.datasets.cps1988().shape
    (28155, 7)
    """
    return read_bundled("cps1988")
