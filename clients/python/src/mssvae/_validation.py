"""The folder that `mssvae-train validate` writes."""

from pathlib import Path

import pandas as pd

from . import _tables
from ._cohort import AnyPath
from ._programs import absolute
from ._report import Report


class Validation:
    """Whether a model holds in another cohort. Its tables come as DataFrames with the columns of its files."""

    def __init__(self, folder: AnyPath) -> None:
        self.folder = Path(absolute(folder))

    def __repr__(self) -> str:
        return f"<mssvae.Validation {self.folder}: {self.verdict}>"

    @property
    def verdict(self) -> str:
        """One of "use it as it is", "calibrate first" and "do not use it"."""
        return str(self._table("verdict.tsv")["verdict"].iloc[0])

    @property
    def reasons(self) -> list[str]:
        return list(self._table("verdict.tsv")["reason"])

    def programs(self) -> pd.DataFrame:
        """By program: whether it `holds`, as yes, no or unsure, and its strength beside the first cohort's."""
        return self._table("programs.tsv").set_index("program")

    def associations(self) -> pd.DataFrame:
        """Each association in both cohorts, with its `result`."""
        return self._table("associations.tsv")

    def calls(self) -> pd.DataFrame:
        """Each predictor as it is and after calibration, beside what it promised."""
        return self._table("calls.tsv")

    def shift(self) -> pd.DataFrame:
        """How far each program lies from the first cohort's like samples."""
        return self._table("shift.tsv")

    def report(self, height: int = 800) -> Report:
        """Shows in a notebook; elsewhere call its `open`."""
        return Report(self.folder / "report.html", height)

    def _table(self, name: str) -> pd.DataFrame:
        return _tables.without_formula_guards(_tables.read(self.folder / name))
