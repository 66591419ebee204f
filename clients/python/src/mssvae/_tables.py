"""Reads the tables that the programs write."""

from pathlib import Path

import numpy as np
import pandas as pd

# These stay text, so that a sample 007 or a group NA keeps its name.
TEXT_COLUMNS = (
    "sample gene symbol program group split status problem model_sha256 present direction column level measure "
    "term name genes reason label source"
).split()

PROGRAM_COLUMNS = ["program", "owner", "size", "label", "stability"]


def read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    return table.fillna(dict.fromkeys(table.columns.intersection(TEXT_COLUMNS), ""))


def by_name(table: pd.DataFrame) -> pd.DataFrame:
    """With its first column as the index, and its numbers as the float32 that they were computed in."""
    table = table.set_index(table.columns[0])
    return table.astype(dict.fromkeys(table.columns.difference(TEXT_COLUMNS), np.float32))


def without_formula_guards(table: pd.DataFrame) -> pd.DataFrame:
    """Undoes the apostrophes that keep a spreadsheet from running a name such as +."""
    texts = table.columns.intersection(TEXT_COLUMNS)
    return table.assign(**{name: table[name].str.replace(r"^'(?= *[=+@-])", "", regex=True) for name in texts})
