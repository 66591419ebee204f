"""Reads the tables that the programs write."""

from pathlib import Path

import numpy as np
import pandas as pd

# These stay text, so that a sample 007 or a group NA keeps its name.
TEXT_COLUMNS = (
    "sample gene symbol program group split status problem model_sha256 present direction column level measure "
    "term name genes reason label source holds not_following result scored among verdict within"
).split()

TEXT_PREFIXES = ("call:", "set:", "caution:", "why:")

PROGRAM_COLUMNS = ["program", "owner", "size", "label", "stability"]


def text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if name in TEXT_COLUMNS or name.startswith(TEXT_PREFIXES)]


def read(path: Path) -> pd.DataFrame:
    texts = text_columns(pd.read_csv(path, sep="\t", nrows=0))
    table = pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(texts, str),
        keep_default_na=False,
        na_values=[""],
    )
    return table.fillna(dict.fromkeys(texts, ""))


def by_name(table: pd.DataFrame) -> pd.DataFrame:
    """With its first column as the index, and its numbers as the float32 that they were computed in."""
    table = table.set_index(table.columns[0])
    texts = text_columns(table)
    return table.fillna(dict.fromkeys(texts, "")).astype(dict.fromkeys(table.columns.difference(texts), np.float32))


def without_formula_guards(table: pd.DataFrame) -> pd.DataFrame:
    """Undoes the apostrophes that keep a spreadsheet from running a name such as +."""
    texts = table.columns.intersection(TEXT_COLUMNS)
    return table.assign(**{name: table[name].str.replace(r"^'(?= *[=+@-])", "", regex=True) for name in texts})
