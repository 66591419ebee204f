"""Puts results where scanpy looks for them."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from anndata import AnnData


def annotate(
    data: AnnData, key: str, scores: pd.DataFrame, programs: Sequence[str], loadings: pd.DataFrame | None
) -> None:
    """`scores` has a row for each of the data's samples, in their order, and a column `status`."""
    # Zero is what the model itself gives another group's program, and scanpy's neighbours take no NaN.
    factors = scores[list(programs)].fillna(0).to_numpy(dtype=np.float32, copy=True)
    factors[scores["status"].isin(["dropped", "refused"]).to_numpy()] = np.nan
    data.obsm[f"X_{key}"] = factors
    data.obs[f"{key}_status"] = pd.Categorical(scores["status"])
    data.uns[f"{key}_programs"] = np.array(programs, dtype=object)

    genes = spelt(data.var_names)
    if loadings is not None and genes.isin(spelt(loadings.index)).any():
        by_gene = loadings.set_axis(spelt(loadings.index), axis="index")
        data.varm[f"{key}_loadings"] = by_gene.reindex(genes, fill_value=0).to_numpy(dtype=np.float32)
    else:
        data.varm.pop(f"{key}_loadings", None)


def in_order_of(data: AnnData, factors: pd.DataFrame) -> pd.DataFrame:
    """A fit's factors, with a row for the samples that it dropped too."""
    scores = factors.set_axis(spelt(factors.index), axis="index").assign(status="ok")
    return scores.reindex(spelt(data.obs_names)).fillna({"status": "dropped"})


def require_distinct_samples(data: AnnData) -> None:
    if spelt(data.obs_names).has_duplicates:
        raise ValueError("Sample names repeat, so factors could not be put back. Call adata.obs_names_make_unique().")


def spelt(names: Iterable[str]) -> pd.Index:
    """The programs trim names and compose their accents."""
    return pd.Index([unicodedata.normalize("NFC", name.strip().strip("\ufeff\u200b")) for name in names])
