"""Puts results where scanpy looks for them."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from ._errors import warn

# In uns: by key, the columns that were added to obs.
COLUMNS = "mssvae_columns"


def annotate(
    data: AnnData,
    key: str,
    scores: pd.DataFrame,
    programs: Sequence[str],
    loadings: pd.DataFrame | None,
) -> None:
    """`scores` has a row for each of the data's samples, in their order, and a column `status`."""
    if (data.isbacked and data.is_view) or not isinstance(data.obs, pd.DataFrame):
        warn("a lazy AnnData or a view of a backed one cannot be changed, so it got no factors. Use to_memory().")
        return

    # Zero is what the model itself gives another group's program, and scanpy's neighbours take no NaN.
    factors = scores[list(programs)].fillna(0).to_numpy(dtype=np.float32, copy=True)
    is_unscored = scores["status"].isin(["dropped", "refused"]).to_numpy()
    factors[is_unscored] = np.nan
    if is_unscored.any():
        warn(
            f"obsm['X_{key}'] is NaN for {is_unscored.sum():,} unscored samples. Leave them out before "
            f"sc.pp.neighbors: adata[adata.obs['{key}_status'].isin(['ok', 'flagged'])].copy()"
        )

    _add_columns(data, key, programs, factors)
    data.obsm[f"X_{key}"] = factors
    data.obs[f"{key}_status"] = pd.Categorical(scores["status"])
    data.uns[f"{key}_programs"] = np.array(programs, dtype=object)

    data.varm.pop(f"{key}_loadings", None)
    if loadings is not None:
        coverage = scores["coverage"].max() if "coverage" in scores else 1
        _add_loadings(data, f"{key}_loadings", loadings, coverage)


def own_columns(data: AnnData) -> list[str]:
    """The columns of obs that hold scores, which a later fit must not take for traits."""
    return [column for columns in data.uns.get(COLUMNS, {}).values() for column in columns]


def _add_columns(data: AnnData, key: str, programs: Sequence[str], factors: NDArray[np.float32]) -> None:
    """scanpy colours only by obs and by genes."""
    by_key = dict(data.uns.get(COLUMNS, {}))
    data.obs = data.obs.drop(columns=list(by_key.get(key, [])), errors="ignore")

    # HDF5 would take a slash for a path.
    prefix = "" if key == "mssvae" else f"{key}_"
    columns = {f"{prefix}{program}".replace("/", "_"): scores for program, scores in zip(programs, factors.T)}
    if taken := [name for name in columns if name in data.obs]:
        warn(f"obs has its own columns {taken}, which are left as they are. Give another key= to get those scores.")

    added = {name: scores for name, scores in columns.items() if name not in taken}
    data.obs = pd.concat([data.obs, pd.DataFrame(added, index=data.obs.index)], axis="columns")
    data.uns[COLUMNS] = {**by_key, key: list(added)}


def _add_loadings(data: AnnData, place: str, loadings: pd.DataFrame, coverage: float) -> None:
    """`coverage` is the share of the model's genes that the program found in the data, under any name."""
    genes, modelled = spelt(data.var_names), spelt(loadings.index)
    if not _unversioned(modelled).has_duplicates:
        genes, modelled = _unversioned(genes), _unversioned(modelled)

    found = int(modelled.isin(genes).sum())
    if found < round(coverage * len(modelled)):
        warn(
            f"var_names has {found:,} of the model's {len(modelled):,} genes under the model's names, and "
            f"varm[{place!r}] holds no others. Use model.loadings() for all."
        )
    if found > 0:
        by_gene = loadings.set_axis(modelled, axis="index")
        data.varm[place] = by_gene.reindex(genes, fill_value=0).to_numpy(dtype=np.float32)


def _unversioned(genes: pd.Index) -> pd.Index:
    return genes.str.replace(r"^(ENS[A-Z]*[GT]\d{11})\.\d+$", r"\1", regex=True)


def in_order_of(data: AnnData, factors: pd.DataFrame, study: str) -> pd.DataFrame:
    """A fit's factors, with a row for the samples that it dropped too."""
    scores = factors.set_axis(spelt(factors.index), axis="index").assign(status="ok")

    # A name that several studies have begins with its study's.
    names = [f"{study}:{name}" if f"{study}:{name}" in scores.index else name for name in spelt(data.obs_names)]
    return scores.reindex(names).fillna({"status": "dropped"})


def require_distinct_samples(data: AnnData) -> None:
    if spelt(data.obs_names).has_duplicates:
        raise ValueError("Sample names repeat, so factors could not be put back. Call adata.obs_names_make_unique().")


def spelt(names: Iterable[str]) -> pd.Index:
    """The programs trim names and compose their accents."""
    return pd.Index([unicodedata.normalize("NFC", name.strip().strip("\ufeff\u200b")) for name in names])
