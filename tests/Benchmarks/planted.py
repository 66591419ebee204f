"""Measures how many planted programs the default fit finds in a real cohort of counts.

usage: planted.py MATRIX SHEET WORK_FOLDER SEEDS [flags of `simulate planted`]

SHEET has a column named group. mssvae-train must be on the PATH. The baseline needs pandas and scikit-learn.
"""
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.decomposition import NMF

COUNTS = ["own_found", "own_planted", "others_right_presence", "others_planted", "false_own"]


def train(*arguments: str | Path) -> str:
    return subprocess.run(["mssvae-train", *arguments], check=True, capture_output=True, text=True).stdout


def found_by_nmf(folder: Path, components: int = 50) -> int:
    """It gets the genes that the fit modelled and every planted one, is told the size, and need name no owner."""
    planted = json.loads((folder / "planted.json").read_text())
    own = [set(program["genes"]) for name, program in planted.items() if name.startswith("own:")]
    modelled = pd.read_csv(folder / "model/loadings.tsv", sep="\t", index_col=0).index
    counts = pd.read_csv(folder / "matrix.tsv", sep="\t", index_col=0)
    shares = (counts / counts.sum()).loc[sorted(set(modelled).union(*own))].T
    scaled = shares / shares.std()
    usages = NMF(components, init="nndsvda", max_iter=1000, random_state=0).fit_transform(scaled)

    # A component's genes are those that its usage predicts best, in either direction.
    effects = np.linalg.lstsq(usages, scaled - scaled.mean(), rcond=None)[0]
    rankings = [shares.columns[np.argsort(-strengths)] for strengths in (*effects, *abs(effects))]

    def jaccard(genes: set[str], ranking: pd.Index) -> float:
        top = set(ranking[: len(genes)])
        return len(genes & top) / len(genes | top)

    return sum(any(jaccard(genes, ranking) >= 0.5 for ranking in rankings) for genes in own)


def replicate(matrix: str, sheet: str, folder: Path, flags: list[str]) -> dict[str, int]:
    train("simulate", "planted", matrix, "--samples", sheet, "--group", "group", "--out", folder, *flags)
    labels: list[str | Path] = ["--samples", folder / "samples.tsv", "--group", "group"]
    train("fit", folder / "matrix.tsv", *labels, "--threads", "1", "--force", "--out", folder / "model")
    score = json.loads(train("score", folder / "model", folder))
    return {name: score[name] for name in COUNTS} | {"own_found_by_nmf": found_by_nmf(folder)}


def main(matrix: str, sheet: str, work: str, seeds: str, *flags: str) -> None:
    def with_seed(seed: int) -> dict[str, int]:
        return replicate(matrix, sheet, Path(work) / f"seed-{seed}", [*flags, "--seed", str(seed)])

    with ThreadPoolExecutor(2) as pool:
        scores = list(pool.map(with_seed, range(1, int(seeds) + 1)))
    print({name: sum(score[name] for score in scores) for name in scores[0]})


if __name__ == "__main__":
    main(*sys.argv[1:])
