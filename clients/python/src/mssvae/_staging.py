"""Hands the user's data to a program, by way of a private temporary folder."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from . import _h5ad, _programs
from ._cohort import InMemory, AnyPath, Reading

Data: TypeAlias = InMemory | AnyPath | Sequence[AnyPath]
Sheet: TypeAlias = pd.DataFrame | AnyPath | None

# Programs run in the temporary folder, so that their messages and the report name no path that is gone by then.
MATRIX_FILE = "data.h5ad"
SHEET_FILE = "samples.tsv"


@dataclass(frozen=True)
class Workspace:
    folder: Path
    quiet: bool

    def run(self, program: str, arguments: list[str]) -> None:
        _programs.run(program, arguments, folder=self.folder, quiet=self.quiet)

    def sheet(self, samples: Sheet) -> list[str]:
        """The flag that gives the sheet."""
        if samples is None:
            return []
        if not isinstance(samples, pd.DataFrame):
            return ["--samples", os.path.abspath(samples)]

        has_names = not isinstance(samples.index, pd.RangeIndex)
        samples.to_csv(self.folder / SHEET_FILE, sep="\t", index=has_names, index_label=samples.index.name or "")
        return ["--samples", SHEET_FILE]

    def inputs(self, data: Data, samples: Sheet, reading: Reading, labels: Mapping[str, object]) -> list[str]:
        """The arguments that give the matrix, its sheet, and the columns with its labels."""
        paths = _paths(data)
        if paths:
            options: dict[str, object] = {"layer": reading.layer, "orientation": reading.orientation, **labels}
            return [*paths, *self.sheet(samples), *_programs.flags(options)]

        cohort = replace(reading, sheet=sheet_frame(samples)).cohort(data)
        _h5ad.write(cohort, self.folder / MATRIX_FILE)
        renamed = {flag: _column_names(columns) for flag, columns in labels.items()}
        return [MATRIX_FILE, *_programs.flags(renamed)]


@contextmanager
def workspace(quiet: bool) -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory(prefix="mssvae-") as folder:
        yield Workspace(Path(folder), quiet)


def sheet_frame(samples: Sheet) -> pd.DataFrame | None:
    if samples is None or isinstance(samples, pd.DataFrame):
        return samples
    raise TypeError("With data in memory, samples= is a DataFrame. Read the file with pandas.read_csv.")


def _paths(data: Data) -> list[str]:
    """Empty for data in memory."""
    several = data if isinstance(data, (list, tuple)) else [data]
    are_paths = all(isinstance(each, (str, os.PathLike)) for each in several)
    return [os.path.abspath(str(path)) for path in several] if are_paths else []


def _column_names(columns: object) -> object:
    if isinstance(columns, list):
        return [_h5ad.column_name(column) for column in columns]
    return None if columns is None else _h5ad.column_name(columns)
