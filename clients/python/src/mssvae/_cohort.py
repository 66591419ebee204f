"""One form for an AnnData and a DataFrame, from which the files and the requests are made."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from . import _frames, _scanpy, _sheets

AnyPath: TypeAlias = str | os.PathLike[str]
InMemory: TypeAlias = AnnData | pd.DataFrame
Orientation: TypeAlias = Literal["samples-in-rows", "genes-in-rows"]


@dataclass(frozen=True)
class Cohort:
    values: Any
    """Samples by genes: a NumPy array, or a CSR matrix."""
    samples: pd.DataFrame
    genes: pd.DataFrame
    other_layers: Sequence[str] = ()


@dataclass(frozen=True)
class Reading:
    """How to understand the user's data."""

    sheet: pd.DataFrame | None = None
    layer: str | None = None
    orientation: Orientation | None = None
    label_columns: Sequence[str] = ()
    model_genes: Sequence[str] = ()
    subject: str | None = None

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
        return replace(cohort, samples=_sheets.joined(cohort.samples, self.sheet, self.subject))

    def _of_anndata(self, data: AnnData) -> Cohort:
        if self.orientation == "genes-in-rows":
            raise ValueError("An AnnData has its samples in rows. Give adata.T if yours are genes.")

        # From 0.13 on, anndata lists X as the layer None.
        named = [layer for layer in data.layers if layer is not None]
        layers = [*named, *(["raw"] if data.raw is not None else [])]
        if self.layer in named:
            values, genes = data.layers[self.layer], data.var
        elif self.layer == "raw" and data.raw is not None:
            values, genes = data.raw.X, data.raw.var
        elif self.layer in (None, "X") and data.X is not None:
            values, genes = data.X, data.var
        else:
            raise ValueError(f"The AnnData has no matrix {self.layer or 'X'!r}. Give layer= one of {layers}.")

        values = _in_memory(values)
        values = sparse.csr_matrix(values) if sparse.issparse(values) else np.asarray(values)
        return Cohort(
            values,
            _named(_in_memory(data.obs).drop(columns=_scanpy.own_columns(data), errors="ignore")),
            _named(_in_memory(genes)),
            layers if self.layer is None else [],
        )

    def _of_frame(self, frame: pd.DataFrame) -> Cohort:
        if self.layer is not None:
            raise ValueError("A DataFrame has no layers. Drop layer=.")

        frame = _frames.with_row_names(frame, self.label_columns)
        is_value = _frames.value_columns(frame, self.label_columns)
        values = _frames.values(frame.loc[:, is_value])
        rows = _named(frame.loc[:, ~is_value])
        columns = _named(pd.DataFrame(index=frame.columns[is_value]))
        has_genes_in_rows = self._has_genes_in_rows(rows.index, columns.index)
        if self.sheet is not None and _frames.is_numbering(frame.columns if has_genes_in_rows else frame.index):
            raise ValueError(f"The samples have no names by which to join samples=. {_frames.NAMING}")

        if has_genes_in_rows:
            turned = values.T
            return Cohort(turned.tocsr() if sparse.issparse(turned) else turned, columns, rows)

        _frames.warn_of_words(list(columns.index))
        return Cohort(values, rows, columns)

    def _has_genes_in_rows(self, rows: pd.Index, columns: pd.Index) -> bool:
        if self.orientation is not None:
            return self.orientation == "genes-in-rows"

        def known(samples: pd.Index, genes: pd.Index) -> int:
            in_sheet = 0 if self.sheet is None else _sheets.count_named(self.sheet, samples)
            return int(in_sheet + genes.isin(self.model_genes).sum())

        return known(samples=columns, genes=rows) > known(samples=rows, genes=columns)


def label_columns(*columns: str | Iterable[str] | None) -> list[str]:
    """The names in arguments that each give none, one or several."""
    return [name for given in columns for name in ([given] if isinstance(given, str) else given or [])]


def _in_memory(part: Any) -> Any:
    """Backed, lazy and dask data are read here. A path to their file would be streamed instead."""
    if isinstance(part, pd.DataFrame):
        return part
    if hasattr(part, "to_memory"):
        return part.to_memory()
    return part.compute() if hasattr(part, "compute") else part


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(frame.index.map(str), axis="index")
