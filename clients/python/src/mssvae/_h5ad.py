"""Writes a cohort for the programs. anndata's own writer refuses some columns, and its layout varies by release."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from scipy import sparse

from ._cohort import Cohort
from ._frames import is_numeric
from ._sheets import as_text


def write(cohort: Cohort, path: Path) -> None:
    with h5py.File(path, "w") as file:
        if sparse.issparse(cohort.values):
            matrix = file.create_group("X")
            matrix.attrs["encoding-type"] = "csr_matrix"
            matrix.attrs["shape"] = cohort.values.shape
            for part in ("data", "indices", "indptr"):
                matrix[part] = getattr(cohort.values, part)
        else:
            file["X"] = cohort.values
        _write_frame(file.create_group("obs"), cohort.samples)
        _write_frame(file.create_group("var"), cohort.genes)

        # Their names alone, so that the program can suggest one where X holds no counts.
        for layer in cohort.other_layers:
            file.require_group(f"layers/{column_name(layer)}")


def column_name(name: object) -> str:
    """HDF5 would take a slash for a path, and has no empty name."""
    return str(name).replace("/", "_") or "_"


def _write_frame(group: h5py.Group, frame: pd.DataFrame) -> None:
    _write_text(group, "_index", frame.index)
    for title, column in frame.items():
        name = column_name(title)
        if name in group:
            raise ValueError(f"Several columns are named {name!r}. Rename all but one.")

        if is_numeric(column.dtype):
            group[name] = column.astype(np.float64).to_numpy()
        elif not isinstance(column.dtype, pd.CategoricalDtype):
            # The program decides whether texts such as "85+" are numbers.
            _write_text(group, name, pd.Index(as_text(column).fillna("")))
        else:
            codes, levels = pd.factorize(as_text(column))
            categorical = group.create_group(name)
            categorical["codes"] = codes
            _write_text(categorical, "categories", levels)


def _write_text(group: h5py.Group, name: str, texts: pd.Index) -> None:
    group.create_dataset(name, data=np.asarray(texts, dtype=object), dtype=h5py.string_dtype())
