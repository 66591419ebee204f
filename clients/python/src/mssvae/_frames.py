"""Tells a DataFrame's names, values and facts apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ._errors import warn

NAMING = "Use set_index for a column of names, or rename_axis('sample') if the numbers are the names."

# Titles that are spelt unlike this share of the rest stand out from the genes.
FEW_TITLES = 0.05


def is_numbering(index: pd.Index) -> bool:
    """The numbers that pandas gives rows are positions, also after sorting, and no names."""
    return index.name is None and bool(pd.api.types.is_integer_dtype(index))


def with_row_names(frame: pd.DataFrame, label_columns: Sequence[str]) -> pd.DataFrame:
    """A table that was read without index_col has its names in the first column."""
    if frame.empty or not is_numbering(frame.index) or frame.columns[0] in label_columns:
        return frame

    first = frame.iloc[:, 0]
    holds_names = not pd.api.types.is_numeric_dtype(first) and 2 * first.nunique() > len(first)
    return frame.iloc[:, 1:].set_axis(pd.Index(first), axis="index") if holds_names else frame


def value_columns(frame: pd.DataFrame, label_columns: Sequence[str]) -> NDArray[np.bool_]:
    is_label = frame.columns.isin(label_columns)
    is_number = np.array([is_numeric(dtype) for dtype in frame.dtypes], dtype=bool)
    for title, column in frame.loc[:, ~is_number & ~is_label].items():
        _require_no_values(title, column)
    is_value: NDArray[np.bool_] = is_number & ~is_label
    return is_value


def values(frame: pd.DataFrame) -> Any:
    """A NumPy array, or a CSR matrix."""
    if frame.shape[1] > 0 and _omits_zeros(frame):
        columns = [column.array for _, column in frame.items()]
        stored = np.concatenate([column.sp_values for column in columns])
        rows = np.concatenate([column.sp_index.to_int_index().indices for column in columns])
        starts = np.cumsum([0, *(column.npoints for column in columns)])
        return sparse.csc_matrix((stored, rows, starts), shape=frame.shape).tocsr()
    return frame.astype(np.float32).to_numpy()


def _omits_zeros(frame: pd.DataFrame) -> bool:
    """pandas 3 makes a frame from a sparse matrix of floats with NaN for its zeros. One with real gaps stores those."""
    if not all(isinstance(dtype, pd.SparseDtype) for dtype in frame.dtypes):
        return False

    fills = np.array([dtype.fill_value for dtype in frame.dtypes], dtype=float)
    if not np.isnan(fills).all():
        return bool((fills == 0).all())

    if any((column.array.sp_values == 0).any() for _, column in frame.items()):
        warn("what the sparse frame does not store is read as missing. If it is zero, give frame.fillna(0).")
        return False

    if any((column.array.sp_values % 1 != 0).any() for _, column in frame.items()):
        warn("what the sparse frame does not store is read as zero. If it is missing, give frame.sparse.to_dense().")
    return True


def warn_of_words(genes: list[str]) -> None:
    """Such as `Age` among human genes, which are in capitals, or `age` among those of a mouse."""
    lettered = [gene for gene in genes if not any(character.isdigit() for character in gene)]
    not_in_capitals = [gene for gene in lettered if not gene.isupper()]
    in_lower_case = [gene for gene in lettered if gene.islower()]
    for words in (not_in_capitals, in_lower_case):
        if 0 < len(words) <= FEW_TITLES * len(genes):
            warn(f"columns such as {words[:5]} are read as genes. If they are facts, move them to samples=.")
            return


def is_numeric(dtype: object) -> bool:
    return bool(pd.api.types.is_numeric_dtype(dtype) and not pd.api.types.is_bool_dtype(dtype))


def _require_no_values(title: object, column: pd.Series) -> None:
    """One stray word makes text of a whole column, and its sample or gene would be lost without notice."""
    if isinstance(column.dtype, pd.CategoricalDtype) or pd.api.types.is_bool_dtype(column):
        return

    cells = column.dropna().astype(str)
    is_word = pd.to_numeric(cells, errors="coerce").isna()
    if 2 * is_word.sum() < len(cells):
        such_as = f", such as {cells[is_word].iloc[0]!r}" if is_word.any() else ""
        raise ValueError(
            f"The column {title!r} is mostly numbers, but holds text{such_as}. "
            "Convert it with pandas.to_numeric, or with astype('category') if it holds labels."
        )
