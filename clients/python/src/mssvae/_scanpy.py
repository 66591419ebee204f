"""Puts results where scanpy looks for them."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from ._errors import warn


def annotate(
    data: AnnData,
    key: str,
    scores: pd.DataFrame,
    programs: Sequence[str],
    loadings: pd.DataFrame | None,
) -> None:
    """`scores` has a row for each of the data's samples, in their order, and a column `status`."""
    if data.isbacked and data.is_view:
        warn("a view of a backed AnnData cannot be changed, so it got no factors. Call its to_memory() first.")
        return

    # Zero is what the model itself gives another group's program, and scanpy's neighbours take no NaN.
    factors = scores[list(programs)].fillna(0).to_numpy(dtype=np.float32, copy=True)
    factors[scores["status"].isin(["dropped", "refused"]).to_numpy()] = np.nan
    data.obsm[f"X_{key}"] = factors
    data.obs[f"{key}_status"] = pd.Categorical(scores["status"])
    data.uns[f"{key}_programs"] = np.array(programs, dtype=object)

    data.varm.pop(f"{key}_loadings", None)
    if loadings is not None:
        coverage = scores["coverage"].max() if "coverage" in scores else 1
        _add_loadings(data, f"{key}_loadings", loadings, coverage)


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
