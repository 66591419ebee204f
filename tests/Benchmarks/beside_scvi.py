"""Runs scVI beside the default fit on one cohort of cells: the fit's time, and the scores of cells that neither saw.

usage: beside_scvi.py MATRIX SHEET WORK_FOLDER

MATRIX is a table of counts, genes by cells, and SHEET has columns named group and cell_type. Both programs must be on
the PATH, and scvi-tools installed. scVI gets its defaults, our modelled genes, and the group as its batch.
"""
import logging
import subprocess
import sys
import time
from pathlib import Path
from typing import Callable

import anndata
import numpy as np
import pandas as pd
import scvi
from new_patients import embed, fit_two_thirds, read
from scipy.special import xlogy
from sklearn.neighbors import KNeighborsClassifier

SHARES_OF_READS = [0.3, 0.1]
SHARES_OF_GENES = [0.5, 0.2]
SHARE_HELD_BACK = 0.1
NEIGHBOURS = 15

# From counts, genes by cells, to scores, cells by factors.
Scorer = Callable[[pd.DataFrame], pd.DataFrame]

# From counts to their expected values.
Reconstruction = Callable[[pd.DataFrame], pd.DataFrame]


class Scvi:
    def __init__(self, counts: pd.DataFrame, groups: pd.Series) -> None:
        self.genes = counts.index
        self.groups = groups
        self.usual_total = counts.sum().median()
        cells = self.cells(counts)
        scvi.settings.seed = 0
        scvi.settings.verbosity = logging.WARNING
        scvi.model.SCVI.setup_anndata(cells, batch_key="group")
        self.model = scvi.model.SCVI(cells)
        self.model.train(enable_progress_bar=False)

    def cells(self, counts: pd.DataFrame) -> anndata.AnnData:
        """A gene that was not measured becomes zero, as in scVI's own prepare_query_anndata."""
        values = counts.reindex(self.genes, fill_value=0).T.astype(np.float32)
        return anndata.AnnData(values, obs=self.groups[values.index].to_frame())

    def scores(self, counts: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(self.model.get_latent_representation(self.cells(counts)), counts.columns)

    def rescaled_scores(self, counts: pd.DataFrame) -> pd.DataFrame:
        """Its encoder takes counts as they are, so a careful user first brings a shallow batch to the usual depth."""
        return self.scores(counts * (self.usual_total / counts.sum().median()))

    def expected(self, counts: pd.DataFrame) -> pd.DataFrame:
        return self.model.get_normalized_expression(self.cells(counts), library_size="latent", n_samples=10).T


def our_expected(counts: pd.DataFrame, sheet: Path, work: Path) -> pd.DataFrame:
    counts.to_csv(work / "new.tsv", sep="\t")
    flags = ["--samples", str(sheet), "--out", str(work / "expected.tsv")]
    command = ["mssvae-infer", "reconstruct", str(work / "model"), str(work / "new.tsv"), *flags]
    subprocess.run(command, check=True, capture_output=True)
    return read(work / "expected.tsv")


def thinned(counts: pd.DataFrame, share: float) -> pd.DataFrame:
    return pd.DataFrame(np.random.default_rng(0).binomial(counts, share), counts.index, counts.columns)


def deviance(reconstruct: Reconstruction, counts: pd.DataFrame, size: float = 2) -> float:
    """Per value, under one negative binomial for both. The reads were held back, so overfitting them gains nothing."""
    held_back = thinned(counts, SHARE_HELD_BACK)
    expected = reconstruct(counts - held_back).loc[counts.index, counts.columns]
    values, means = held_back.to_numpy(), (expected * (held_back.sum() / expected.sum())).to_numpy()
    terms = xlogy(values, values / means) - (values + size) * np.log((values + size) / (means + size))
    return float(2 * terms.mean())


def judge(scorer: Scorer, fitted: pd.DataFrame, new: pd.DataFrame, labels: pd.DataFrame) -> dict[str, float]:
    start = time.perf_counter()
    whole = scorer(new)
    seconds = time.perf_counter() - start

    # A program that was not measured counts as average.
    types, groups = labels["cell_type"], labels["group"]
    neighbours = KNeighborsClassifier(NEIGHBOURS).fit(scorer(fitted).fillna(0), types[fitted.columns])
    nearest = neighbours.kneighbors(whole.fillna(0), return_distance=False)
    is_other_group = groups[fitted.columns].to_numpy()[nearest] != groups[whole.index].to_numpy()[:, None]
    figures = {
        "seconds to score": seconds,
        "factors": whole.shape[1],
        "neighbours of another group": is_other_group.mean(),
        "cell types right": neighbours.score(whole.fillna(0), types[whole.index]),
    }

    trials = {
        **{f"{share:.0%} of the reads": thinned(new, share) for share in SHARES_OF_READS},
        **{f"{share:.0%} of the genes": new.sample(frac=share, random_state=0) for share in SHARES_OF_GENES},
    }
    for trial, counts in trials.items():
        scores = scorer(counts)
        moves = (scores - whole) / whole.std()
        figures[f"{trial}: error"] = moves.pow(2).mean().pow(0.5).median()
        figures[f"{trial}: shift"] = moves.mean().abs().max()
        figures[f"{trial}: unmeasured"] = scores.isna().to_numpy().mean()
        figures[f"{trial}: cell types right"] = neighbours.score(scores.fillna(0), types[scores.index])
    return figures


def main(matrix: Path, sheet: Path, work: Path) -> None:
    work.mkdir(parents=True)
    labels = read(sheet)
    counts = read(matrix)
    our_seconds = fit_two_thirds(counts, sheet, work)

    counts = counts.loc[read(work / "model/loadings.tsv").index]
    fitted = counts[read(work / "model/embeddings.tsv").index]
    new = counts.drop(columns=fitted.columns)
    start = time.perf_counter()
    theirs = Scvi(fitted, labels["group"])
    their_seconds = time.perf_counter() - start

    figures = {
        "MSSVAE": {
            "seconds to fit": our_seconds,
            "deviance": deviance(lambda some: our_expected(some, sheet, work), new),
            **judge(lambda some: embed(some, work).means, fitted, new, labels),
        },
        f"scVI {scvi.__version__}": {
            "seconds to fit": their_seconds,
            "deviance": deviance(theirs.expected, new),
            **judge(theirs.scores, fitted, new, labels),
        },
        "scVI, rescaled": judge(theirs.rescaled_scores, fitted, new, labels),
    }
    print(pd.DataFrame(figures).loc[list(figures["MSSVAE"])].round(3).to_string())


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
