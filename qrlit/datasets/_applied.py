"""Data for the chapters that go beyond the papers."""

import pandas as pd

from ._bundled import read_bundled


def birthwt() -> pd.DataFrame:
    """The weights of 189 babies born at Baystate Medical Center, Massachusetts, in 1986.

    Returns
    -------
    DataFrame
        - ``bwt``: birth weight in grams; ``low``: 1 if it is under 2,500
        - ``age``: the mother's age; ``lwt``: her weight in pounds before the pregnancy
        - ``race``: 1 for white, 2 for black, 3 for other
        - ``smoke``, ``ht``, ``ui``: 1 if she smoked, had high blood pressure, or had an irritable uterus
        - ``ptl``: her earlier premature labours; ``ftv``: her visits to a doctor in the first three months

    Notes
    -----
    From Hosmer and Lemeshow (1989), as distributed with the R package MASS.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.datasets.birthwt().shape
    (189, 10)
    """
    return read_bundled("birthwt")


def eustocks() -> pd.DataFrame:
    """Daily closing values of four European stock indices, 1991–1998, in order of time.

    Returns
    -------
    DataFrame
        ``DAX`` (Germany), ``SMI`` (Switzerland), ``CAC`` (France) and ``FTSE`` (Britain), for business days.

    Notes
    -----
    From Erste Bank, Vienna, as distributed with R.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.datasets.eustocks().shape
    (1860, 4)
    """
    return read_bundled("eustocks")


def males() -> pd.DataFrame:
    """The wages of 545 young American men in each year from 1980 to 1987.

    Returns
    -------
    DataFrame
        - ``nr``, ``year``: the man and the year
        - ``wage``: the logarithm of his hourly wage
        - ``school``, ``exper``: years of schooling, and of experience
        - ``union``, ``married``, ``health``: whether a union set his wage, he was married, or he had a health problem
        - ``ethn``, ``industry``, ``occupation``: factors

    Notes
    -----
    Vella and Verbeek's (1998) extract of the National Longitudinal Survey, as distributed with the R package plm.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.datasets.males().shape
    (4360, 11)
    """
    return read_bundled("males")


def gag() -> pd.DataFrame:
    """Glycosaminoglycans in the urine of 314 children, for a chart of what is normal at each age.

    Returns
    -------
    DataFrame
        ``age`` in years, and the concentration ``gag``.

    Notes
    -----
    Collected by Susan Prosser, as distributed with the R package MASS.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.datasets.gag().shape
    (314, 2)
    """
    return read_bundled("gag")


def pbc() -> pd.DataFrame:
    """The survival of 416 patients of the Mayo Clinic with primary biliary cirrhosis, a disease of the liver.

    Returns
    -------
    DataFrame
        ``time`` is the days of follow-up, and ``status`` how it ended: 0 alive, 1 by a transplant, 2 by death. At the
        start were measured ``age``, ``sex``, ``edema`` (0, 0.5 or 1), ``bili`` (bilirubin, mg/dl), ``albumin`` (g/dl)
        and ``protime`` (the seconds that blood takes to clot).

    Notes
    -----
    From Therneau and Grambsch (2000), as distributed with the R package survival, less two incomplete rows.

    Examples
    --------
    >>> import qrlit
    >>> len(qrlit.datasets.pbc())
    416
    """
    return read_bundled("pbc")
