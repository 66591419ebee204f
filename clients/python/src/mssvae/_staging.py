"""Hands the user's data to a program, by way of a private temporary folder."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from . import _frames, _h5ad, _programs, _sheets
from ._cohort import AnyPath, InMemory, Reading
from ._programs import absolute

Data: TypeAlias = InMemory | AnyPath | Sequence[AnyPath] | Sequence[InMemory] | Mapping[str, InMemory]
Sheet: TypeAlias = pd.DataFrame | AnyPath | None

# Programs run in the temporary folder, so that their messages and the report name no path that is gone by then.
ONLY_STUDY = "data"
SHEET_FILE = "samples.tsv"


@dataclass(frozen=True)
class Workspace:
    program: str
    folder: Path
    quiet: bool

    def run(self, arguments: list[str]) -> None:
        _programs.run(self.program, arguments, folder=self.folder, quiet=self.quiet)

    def sheet(self, samples: Sheet) -> list[str]:
        """The flags that give the sheet."""
        if samples is None:
            return []
        if not isinstance(samples, pd.DataFrame):
            return ["--samples", absolute(samples)]

        has_names = not _frames.is_numbering(samples.index)
        samples.to_csv(
            self.folder / SHEET_FILE,
            sep="\t",
            index=has_names,
            index_label=samples.index.name or "",
        )
        return [
            "--samples",
            SHEET_FILE,
            *self._categorical(_sheets.numbered_categories(samples)),
        ]

    def inputs(self, data: Data, samples: Sheet, reading: Reading, labels: Mapping[str, object]) -> list[str]:
        """The arguments that give the matrix, its sheet, and the columns with its labels."""
        paths = _paths(data)
        if paths:
            options: dict[str, object] = {
                "layer": reading.layer,
                "orientation": reading.orientation,
                **labels,
            }
            return [*paths, *self.sheet(samples), *_programs.flags(options)]

        reading = replace(reading, sheet=sheet_frame(samples))
        files: list[str] = []
        categorical: dict[str, None] = {}
        for name, study in studies(data).items():
            cohort = reading.cohort(study)
            files.append(f"{name}.h5ad")
            _h5ad.write(cohort, self.folder / files[-1])
            categorical |= dict.fromkeys(map(_h5ad.column_name, _sheets.numbered_categories(cohort.samples)))

        renamed = {flag: _column_names(columns) for flag, columns in labels.items()}
        return [
            *files,
            *_programs.flags(renamed),
            *self._categorical(list(categorical)),
        ]

    def _categorical(self, columns: list[str]) -> list[str]:
        """A model knows its covariates' categories, so only the trainer needs telling."""
        return _programs.flags({"categorical": columns}) if self.program == _programs.TRAIN else []


@contextmanager
def workspace(program: str, quiet: bool) -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory(prefix="mssvae-") as folder:
        yield Workspace(program, Path(folder), quiet)


def studies(data: Data) -> dict[str, Any]:
    """By the name that each gets as a file, and as a group where no column gives those."""
    if isinstance(data, (list, tuple)):
        return {f"study{number}": study for number, study in enumerate(data, 1)}
    if not isinstance(data, Mapping):
        return {ONLY_STUDY: data}

    for name in data:
        if not re.fullmatch(r"\w[\w -]*", str(name)):
            raise ValueError(f"A study's name has letters, digits, spaces, _ and - alone, unlike {name!r}.")
    return {str(name): study for name, study in data.items()}


def sheet_frame(samples: Sheet) -> pd.DataFrame | None:
    if samples is None or isinstance(samples, pd.DataFrame):
        return samples
    raise TypeError("With data in memory, samples= is a DataFrame. Read the file with pandas.read_csv.")


def _paths(data: Data) -> list[str]:
    """Empty for data in memory."""
    several = data if isinstance(data, (list, tuple)) else [data]
    are_paths = all(isinstance(each, (str, os.PathLike)) for each in several)
    return [absolute(str(path)) for path in several] if are_paths else []


def _column_names(columns: object) -> object:
    if isinstance(columns, list):
        return [_h5ad.column_name(column) for column in columns]
    return None if columns is None else _h5ad.column_name(columns)
