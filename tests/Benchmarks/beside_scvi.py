"""Runs scVI beside the default fit on one cohort of cells: the fit's time, and the scores of cells that neither saw.

usage: beside_scvi.py MATRIX SHEET WORK_FOLDER

MATRIX is a table of counts, genes by cells, and SHEET has columns named group and cell_type. Both programs must be on
the PATH, and scvi-tools installed. scVI gets its defaults, our modelled genes, and the group as its batch.
"""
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
NEIGHBOURS = 15

# From counts, genes by cells, to scores, cells by factors.
Scorer = Callable[[pd.DataFrame], pd.DataFrame]


class Scvi:
    def __init__(self, counts: pd.DataFrame, groups: pd.Series) -> None:
        self.genes = counts.index
        self.groups = groups
        cells = self.cells(counts)
        scvi.settings.seed = 0
        scvi.model.SCVI.setup_anndata(cells, batch_key="group")
        self.model = scvi.model.SCVI(cells)
        self.model.train(enable_progress_bar=False)

    def cells(self, counts: pd.DataFrame) -> anndata.AnnData:
        """A gene that was not measured becomes zero, as in scVI's own prepare_query_anndata."""
        values = counts.reindex(self.genes, fill_value=0).T.astype(np.float32)
        return anndata.AnnData(values, obs=self.groups[values.index].to_frame())

    def scores(self, counts: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(self.model.get_latent_representation(self.cells(counts)), counts.columns)

    def expected(self, counts: pd.DataFrame) -> pd.DataFrame:
        return self.model.get_normalized_expression(self.cells(counts), library_size="latent", n_samples=10).T


def our_expected(counts: pd.DataFrame, sheet: Path, work: Path) -> pd.DataFrame:
    counts.to_csv(work / "new.tsv", sep="\t")
    flags = ["--samples", str(sheet), "--out", str(work / "expected.tsv")]
    command = ["mssvae-infer", "reconstruct", str(work / "model"), str(work / "new.tsv"), *flags]
    subprocess.run(command, check=True, capture_output=True)
    return read(work / "expected.tsv")


def deviance(counts: pd.DataFrame, expected: pd.DataFrame, size: float = 2) -> float:
    """Per value, under a negative binomial of one inverse dispersion for both models."""
    values, means = counts.to_numpy(), expected.loc[counts.index, counts.columns].to_numpy()
    terms = xlogy(values, values / means) - (values + size) * np.log((values + size) / (means + size))
    return float(2 * terms.mean())


def judge(scorer: Scorer, fitted: pd.DataFrame, new: pd.DataFrame, types: pd.Series) -> dict[str, float]:
    whole = scorer(new)
    neighbours = KNeighborsClassifier(NEIGHBOURS).fit(scorer(fitted).fillna(0), types[fitted.columns])
    random = np.random.default_rng(0)
    trials = {
        **{
            f"{share:.0%} of the reads": pd.DataFrame(random.binomial(new, share), new.index, new.columns)
            for share in SHARES_OF_READS
        },
        **{f"{share:.0%} of the genes": new.sample(frac=share, random_state=0) for share in SHARES_OF_GENES},
    }

    figures = {"factors": whole.shape[1], "cell types right": neighbours.score(whole.fillna(0), types[whole.index])}
    for trial, counts in trials.items():
        scores = scorer(counts)
        moves = (scores - whole) / whole.std()
        figures[f"{trial}: error"] = moves.pow(2).mean().pow(0.5).median()
        figures[f"{trial}: shift"] = moves.mean().abs().max()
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
            "seconds": our_seconds,
            "deviance": deviance(new, our_expected(new, sheet, work)),
            **judge(lambda some: embed(some, work).means, fitted, new, labels["cell_type"]),
        },
        f"scVI {scvi.__version__}": {
            "seconds": their_seconds,
            "deviance": deviance(new, theirs.expected(new)),
            **judge(theirs.scores, fitted, new, labels["cell_type"]),
        },
    }
    print(pd.DataFrame(figures).round(3).to_string())


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
