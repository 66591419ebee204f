"""Measures what fewer reads and fewer genes do to the scores of samples that the fit never saw.

usage: new_patients.py MATRIX SHEET WORK_FOLDER

MATRIX is a table of counts, genes by samples, and SHEET has a column named group. Two thirds of each group are
fitted, unless WORK_FOLDER has that model already. Both programs must be on the PATH, and pandas installed.
"""
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

SHARES_OF_READS = [0.3, 0.1, 0.03]
SHARES_OF_GENES = [0.5, 0.2, 0.06]


class Scores(NamedTuple):
    """Samples by shared programs; a mean is NaN where the program was not measured."""

    means: pd.DataFrame
    deviations: pd.DataFrame


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t", index_col=0)


def fit_two_thirds(counts: pd.DataFrame, sheet: Path, work: Path) -> float:
    """Gives the fit's time in seconds."""
    fitted = read(sheet).groupby("group").sample(frac=2 / 3, random_state=0).index
    counts[fitted].to_csv(work / "fitted.tsv", sep="\t")
    flags = ["--samples", str(sheet), "--group", "group", "--out", str(work / "model")]
    start = time.perf_counter()
    subprocess.run(["mssvae-train", "fit", str(work / "fitted.tsv"), *flags], check=True, capture_output=True)
    return time.perf_counter() - start


def embed(counts: pd.DataFrame, work: Path) -> Scores:
    counts.to_csv(work / "new.tsv", sep="\t")
    flags = ["--details", "--min-coverage", "0", "--out", str(work / "scores.tsv")]
    command = ["mssvae-infer", "embed", str(work / "model"), str(work / "new.tsv"), *flags]
    subprocess.run(command, check=True, capture_output=True)
    table = read(work / "scores.tsv")
    means = table.filter(regex="^shared_")
    return Scores(means, table.filter(regex="^sd:shared_").set_axis(means.columns, axis=1))


def report(trial: str, less: Scores, whole: Scores) -> None:
    moves = less.means - whole.means
    scaled = moves / whole.means.std()
    measured = moves.notna().to_numpy()
    held = (moves.abs() <= 1.96 * less.deviations).to_numpy()[measured]
    error = scaled.pow(2).mean().pow(0.5).median()
    print(f"{trial}\t{error:.2f}\t{scaled.mean().abs().max():.2f}\t{held.mean():.3f}\t{1 - measured.mean():.2f}")


def main(matrix: Path, sheet: Path, work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    counts = read(matrix).round().astype(np.int64)
    if not (work / "model").exists():
        fit_two_thirds(counts, sheet, work)

    fitted = read(work / "model/embeddings.tsv").index
    new = counts.loc[read(work / "model/loadings.tsv").index].drop(columns=fitted)
    whole = embed(new, work)
    random = np.random.default_rng(0)

    print("trial\terror\tshift\theld\tunmeasured")
    for share in SHARES_OF_READS:
        shallow = pd.DataFrame(random.binomial(new, share), new.index, new.columns)
        report(f"{share:.0%} of the reads", embed(shallow, work), whole)
    for share in SHARES_OF_GENES:
        report(f"{share:.0%} of the genes", embed(new.sample(frac=share, random_state=0), work), whole)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
