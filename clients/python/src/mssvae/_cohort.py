"""One form for an AnnData and a DataFrame, from which the files and the requests are made."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

AnyPath: TypeAlias = str | os.PathLike[str]
InMemory: TypeAlias = AnnData | pd.DataFrame
Orientation: TypeAlias = Literal["samples-in-rows", "genes-in-rows"]


@dataclass(frozen=True)
class Cohort:
    values: Any
    """Samples by genes: a NumPy array, or a CSR matrix."""
    samples: pd.DataFrame
    genes: pd.DataFrame


@dataclass(frozen=True)
class Reading:
    """How to understand the user's data."""

    sheet: pd.DataFrame | None = None
    layer: str | None = None
    orientation: Orientation | None = None
    label_columns: Sequence[str] = ()
    model_genes: Sequence[str] = ()

    def cohort(self, data: InMemory) -> Cohort:
        if self.orientation not in (None, "samples-in-rows", "genes-in-rows"):
            raise ValueError(f"orientation is 'samples-in-rows' or 'genes-in-rows', not {self.orientation!r}.")

        if isinstance(data, AnnData):
            cohort = self._of_anndata(data)
        elif isinstance(data, pd.DataFrame):
            cohort = self._of_frame(data)
        else:
            raise TypeError(f"Give an AnnData or a DataFrame, which name their genes, not a {type(data).__name__}.")

        if self.sheet is None:
            return cohort
        return replace(cohort, samples=_joined(cohort.samples, self.sheet))

    def _of_anndata(self, data: AnnData) -> Cohort:
        if self.orientation == "genes-in-rows":
            raise ValueError("An AnnData has its samples in rows. Give adata.T if yours are genes.")

        if self.layer in data.layers:
            values, genes = data.layers[self.layer], data.var
        elif self.layer == "raw" and data.raw is not None:
            values, genes = data.raw.X, data.raw.var
        elif self.layer in (None, "X") and data.X is not None:
            values, genes = data.X, data.var
        else:
            layers = [*data.layers, *(["raw"] if data.raw is not None else [])]
            raise ValueError(f"The AnnData has no matrix {self.layer or 'X'!r}. Give layer= one of {layers}.")

        # A backed matrix is read here. A path to its file would be streamed instead.
        values = values.to_memory() if hasattr(values, "to_memory") else values
        values = sparse.csr_matrix(values) if sparse.issparse(values) else np.asarray(values)
        return Cohort(values, _named(data.obs), _named(genes))

    def _of_frame(self, frame: pd.DataFrame) -> Cohort:
        if self.layer is not None:
            raise ValueError("A DataFrame has no layers. Drop layer=.")

        is_number = np.array([pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes], dtype=bool)
        is_value = is_number & ~frame.columns.isin(self.label_columns)
        values = _values(frame.loc[:, is_value])
        rows = _named(frame.loc[:, ~is_value])
        columns = _named(pd.DataFrame(index=frame.columns[is_value]))
        if self._has_genes_in_rows(rows.index, columns.index):
            turned = values.T
            return Cohort(turned.tocsr() if sparse.issparse(turned) else turned, columns, rows)
        return Cohort(values, rows, columns)

    def _has_genes_in_rows(self, rows: pd.Index, columns: pd.Index) -> bool:
        if self.orientation is not None:
            return self.orientation == "genes-in-rows"

        def known(samples: pd.Index, genes: pd.Index) -> int:
            in_sheet = 0 if self.sheet is None else _names_in(self.sheet, samples).isin(samples).sum()
            return int(in_sheet + genes.isin(self.model_genes).sum())

        return known(samples=columns, genes=rows) > known(samples=rows, genes=columns)


def label_columns(*columns: str | Iterable[str] | None) -> list[str]:
    """The names in arguments that each give none, one or several."""
    return [name for given in columns for name in ([given] if isinstance(given, str) else given or [])]


def _values(frame: pd.DataFrame) -> Any:
    is_sparse = all(isinstance(dtype, pd.SparseDtype) and dtype.fill_value == 0 for dtype in frame.dtypes)
    if is_sparse and frame.shape[1] > 0:
        return frame.sparse.to_coo().tocsr()
    return frame.astype(np.float32).to_numpy()


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(frame.index.map(str), axis="index")


def _names_in(sheet: pd.DataFrame, samples: pd.Index) -> pd.Index:
    """The sheet's index, or whichever of its columns names more of the samples."""
    # Default row numbers would match numbered samples by chance, so a column wins a tie with them.
    columns = [pd.Index(column).astype(str) for _, column in sheet.items()]
    index = sheet.index.map(str)
    candidates = [*columns, index] if isinstance(sheet.index, pd.RangeIndex) else [index, *columns]
    return max(candidates, key=lambda names: int(samples.isin(names).sum()))


def _joined(samples: pd.DataFrame, sheet: pd.DataFrame) -> pd.DataFrame:
    """The sheet's columns beside the samples' own, joined by name and never by position."""
    names = _names_in(sheet, samples.index)
    if not samples.index.isin(names).any():
        raise ValueError(
            f"samples= names none of the samples, such as {list(samples.index[:3])}. Use the same names in both."
        )
    if names.has_duplicates:
        raise ValueError(f"samples= lists {list(names[names.duplicated()][:3])} more than once. Keep one row for each.")

    facts = sheet.set_axis(names, axis="index").reindex(samples.index)
    return pd.concat([samples.drop(columns=facts.columns, errors="ignore"), facts], axis="columns")
