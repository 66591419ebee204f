"""Facts about samples: joining them by name, and spelling them."""

import pandas as pd

from . import _frames


def joined(samples: pd.DataFrame, sheet: pd.DataFrame, subject: str | None = None) -> pd.DataFrame:
    """The sheet's columns beside the samples' own, joined by their names or their subjects', and never by position."""
    subjects = pd.Index(as_text(samples[subject]) if subject in samples else [])
    is_per_subject = count_named(sheet, samples.index) == 0 < count_named(sheet, subjects.dropna())
    keys = subjects if is_per_subject else samples.index
    names = _names_of(keys, sheet)
    if names.has_duplicates:
        raise ValueError(f"samples= lists {list(names[names.duplicated()][:3])} more than once. Keep one row for each.")

    facts = sheet.set_axis(names, axis="index").reindex(keys).set_axis(samples.index, axis="index")
    if is_per_subject:
        facts = facts.drop(columns=subject, errors="ignore")
    return pd.concat([samples.drop(columns=facts.columns, errors="ignore"), facts], axis="columns")


def count_named(sheet: pd.DataFrame, samples: pd.Index) -> int:
    return max((_count(samples, names) for names in _candidates(sheet)), default=0)


def numbered_categories(sheet: pd.DataFrame) -> list[str]:
    """The categorical columns that a program would take for numbers, such as clusters."""
    return [
        str(title).strip()
        for title, column in sheet.select_dtypes("category").items()
        if pd.to_numeric(column.cat.categories.astype(str), errors="coerce").notna().any()
    ]


def as_text(column: pd.Series) -> pd.Series:
    """Missing values stay missing."""
    return column.astype(object).map(_text, na_action="ignore")


def _text(value: object) -> str:
    # A missing value turns a column of whole numbers into floats.
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _names_of(samples: pd.Index, sheet: pd.DataFrame) -> pd.Index:
    """The sheet's index, or whichever of its columns names most of the samples."""
    candidates = _candidates(sheet)
    counts = [_count(samples, names) for names in candidates]
    most = max(counts, default=0)
    if most == 0:
        remedy = _frames.NAMING if _frames.is_numbering(sheet.index) else ""
        raise ValueError(
            f"samples= names none of the samples, such as {list(samples[:3])}. Use the same names in both. {remedy}"
        )

    best = [names for names, count in zip(candidates, counts) if count == most]
    distinct = [names for names in best if names.is_unique]
    if len({tuple(names.get_indexer(samples)) for names in distinct}) > 1:
        titles = [names.name or "the index" for names in distinct]
        raise ValueError(f"In samples=, each of {titles} could name the samples. Keep the one that does.")
    return (distinct or best)[0]


def _candidates(sheet: pd.DataFrame) -> list[pd.Index]:
    index = [] if _frames.is_numbering(sheet.index) else [sheet.index.map(_text)]
    return [*index, *(pd.Index(as_text(column)) for _, column in sheet.items())]


def _count(samples: pd.Index, names: pd.Index) -> int:
    return int(samples.isin(names).sum())
