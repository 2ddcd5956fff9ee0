"""Example data."""

from importlib import resources

import numpy as np

from ._options import Floats

__all__ = ["aircraft"]


def aircraft() -> dict[str, Floats]:
    """The 230 aircraft designs of 1956-1984 that the paper studies, as a dict of columns.

    The columns are Year, Power (kW), Span (m), Length (m), Weight (kg), Speed (km/h) and
    Range (km). The data were collected by P. Saviotti and are distributed by Bowman and Azzalini
    in the R package ``sm`` 2.2-5.7, under the GPL, version 2 or later.

    >>> len(aircraft()["Span"])
    230
    """
    header, *rows = (resources.files("qdep_rs") / "data" / "aircraft.csv").read_text().splitlines()
    columns = np.loadtxt(rows, delimiter=",", unpack=True).copy()
    return dict(zip(header.split(","), columns, strict=True))
