"""The Pennsylvania bonus experiment, which is not ours to distribute and so is fetched on first use."""

import hashlib
import os
from pathlib import Path

import pandas as pd

FILE = "penn_jae.dat"
URL = f"https://raw.githubusercontent.com/VC2015/DMLonGitHub/b91cbf96c01eccd73367fbd6601ecdd7aa78403b/{FILE}"
SHA256 = "bf209368d6103cd8e54b734d32e23e3c3d7475ebbdecfac83769d36be6c0e71a"


def penn_bonus(*, download: bool = True) -> pd.DataFrame:
    """Spells of unemployment of 6,384 claimants in the Pennsylvania re-employment bonus experiment, 1988–89.

    The rows are those of Koenker and Xiao (2001): the controls, and the claimants who were offered six weeks'
    benefit for finding work within twelve weeks. The file is looked for in the folder that the environment variable
    ``QRLIT_DATA`` names, then in the user's cache, and is otherwise downloaded (0.7 MB) into that cache.

    Parameters
    ----------
    download : bool
        With False the network is never used.

    Returns
    -------
    DataFrame
        - ``tg``: 0 for a control; 4 or 6 for a claimant offered the bonus, so the treatment is ``tg > 0``
        - ``inuidur1``: length of the first spell on benefit, in whole weeks; the paper's response is its logarithm
        - ``inuidur2``: a second measure of that length
        - ``abdt``: date of enrolment, as a count of days
        - ``female``, ``black``, ``hispanic``, ``othrace``: indicators of sex and of race
        - ``dep``: number of dependants; 2 stands for two or more
        - ``q1`` to ``q6``: indicators of the quarter of enrolment
        - ``recall``: expected to be recalled to the last job
        - ``agelt35``, ``agegt54``: younger than 35; older than 54
        - ``durable``, ``nondurable``: last worked in the making of durable, or of other, goods
        - ``lusd``, ``husd``, ``muld``: kind of district; ``lusd`` marks low unemployment and short spells

    Raises
    ------
    FileNotFoundError
        If there is no copy and none can be downloaded.
    ValueError
        If the copy in ``QRLIT_DATA`` is not the published file.

    Notes
    -----
    The source is Bilias (2000), in the data archive of the Journal of Applied Econometrics.

    Examples
    --------
    >>> import qrlit
    >>> qrlit.datasets.penn_bonus().shape  # doctest: +SKIP
    (6384, 23)
    """
    everyone = pd.read_csv(_locate(download), sep=r"\s+")
    return everyone[everyone["tg"].isin([0, 4, 6])].reset_index(drop=True)


def _cache() -> Path:
    import pooch

    return Path(pooch.os_cache("qrlit"))


def _intact(path: Path) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == SHA256


def _locate(download: bool) -> Path:
    folder = os.environ.get("QRLIT_DATA")
    if folder and (own := Path(folder).expanduser() / FILE).is_file():
        if not _intact(own):
            raise ValueError(f"{own} is not the published file: its checksum differs. Replace it with {URL}")
        return own
    if _intact(cached := _cache() / FILE):
        return cached
    mend = f"Save {URL} in a folder, and set the environment variable QRLIT_DATA to that folder."
    if not download:
        raise FileNotFoundError(f"There is no copy of the Pennsylvania data on this computer. {mend}")
    import pooch

    try:
        return Path(pooch.retrieve(URL, f"sha256:{SHA256}", fname=FILE, path=cached.parent))
    except (OSError, ValueError) as error:  # pooch reports a wrong checksum as a ValueError
        raise FileNotFoundError(f"The Pennsylvania data could not be downloaded ({error}). {mend}") from error
