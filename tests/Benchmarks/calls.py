"""Counts right calls in three folds, beside a ridge on principal components and an elastic net on genes.

usage: calls.py MATRIX SHEET COLUMN WORK_FOLDER

Each fold's model is fitted with COLUMN as its groups, and learns it at an error rate of 0.1. The other third is called
whole, with half the genes, and for counts with a tenth of the reads. Both programs must be on the PATH. It needs
pandas, scikit-learn, and R with glmnet.
"""
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegressionCV
from sklearn.model_selection import StratifiedKFold

BASELINE_GENES = 5000
ELASTIC_NET = """
table <- function(name) as.matrix(read.delim(name, row.names = 1))
set.seed(0)
truth <- readLines("truth.txt")
folds <- rank(truth, ties.method = "random") %% 5 + 1
net <- glmnet::cv.glmnet(table("x0.tsv"), truth, family = "multinomial", alpha = 0.5, foldid = folds, nlambda = 30)
for (name in commandArgs(TRUE)) writeLines(c(predict(net, table(name), "lambda.min", "class")), paste0(name, ".calls"))
"""


def read(path: Path, **options: object) -> pd.DataFrame:
    table = pd.read_csv(path, sep="\t", converters={0: str}, **options)
    return table.set_index(table.columns[0])


def run(*words: object, folder: Path | None = None) -> None:
    subprocess.run([str(word) for word in words], check=True, capture_output=True, cwd=folder)


def are_counts(values: pd.DataFrame) -> bool:
    return bool((values.fillna(0) % 1 == 0).all(axis=None))


def trials(new: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "whole", new
    yield "half the genes", new.sample(frac=0.5, random_state=0)
    if are_counts(new):
        reads = np.random.default_rng(0).binomial(new.astype(np.int64), 0.1)
        yield "a tenth of the reads", pd.DataFrame(reads, new.index, new.columns)


def features(training: pd.DataFrame, others: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Standardised logs with no depth or level, and zero for a missing gene. The training samples come first."""
    usual = training.mean(axis=1)

    def logs(values: pd.DataFrame) -> pd.DataFrame:
        if are_counts(training):
            return np.log1p(values * usual[values.index].sum() / values.sum())
        return values - values.sub(usual[values.index], axis=0).mean()

    known = logs(training)
    known = known.loc[known.var(axis=1).nlargest(BASELINE_GENES).index]
    scaled = [(logs(each).reindex(known.index).T - known.mean(axis=1)) for each in [training, *others]]
    return [(each / known.std(axis=1)).fillna(0) for each in scaled]


def by_components(tables: list[pd.DataFrame], truth: pd.Series) -> list[np.ndarray]:
    axes = PCA(min(30, len(truth) // 3), random_state=0).fit(tables[0])
    ridge = LogisticRegressionCV(Cs=np.logspace(-6, -1, 6), cv=4, scoring="neg_log_loss", max_iter=1000)
    ridge.fit(axes.transform(tables[0]), truth)
    return [ridge.predict(axes.transform(table)) for table in tables[1:]]


def by_elastic_net(tables: list[pd.DataFrame], truth: pd.Series, work: Path) -> list[np.ndarray]:
    names = [f"x{position}.tsv" for position in range(len(tables))]
    for name, table in zip(names, tables):
        table.to_csv(work / name, sep="\t", float_format="%.3f")
    (work / "truth.txt").write_text("\n".join(truth) + "\n")
    run("Rscript", "-e", ELASTIC_NET, *names[1:], folder=work)
    return [np.array((work / f"{name}.calls").read_text().splitlines()) for name in names[1:]]


def fold_figures(training: pd.DataFrame, new: pd.DataFrame, truth: pd.Series, work: Path) -> Iterator[dict]:
    training.to_csv(work / "training.tsv", sep="\t")
    truth.to_csv(work / "sheet.tsv", sep="\t")
    cohort = [work / "training.tsv", "--samples", work / "sheet.tsv", "--force"]
    run("mssvae-train", "fit", *cohort, "--group", truth.name, "--out", work / "model")
    wanted = ["--predict", truth.name, "--error-rate", 0.1]
    run("mssvae-train", "learn", work / "model", *cohort, *wanted, "--out", work / "learnt")

    measured = dict(trials(new))
    tables = features(training, list(measured.values()))
    known, unknown = truth[training.columns], truth[new.columns].to_numpy()
    baselines = zip(by_components(tables, known), by_elastic_net(tables, known, work))
    for (trial, values), (components, net) in zip(measured.items(), baselines):
        values.to_csv(work / "new.tsv", sep="\t")
        run("mssvae-infer", "embed", work / "learnt", work / "new.tsv", "--out", work / "calls.tsv")
        calls = read(work / "calls.tsv", dtype={f"{kind}:{truth.name}": str for kind in ("call", "set")})
        sets = calls[f"set:{truth.name}"].str.split("|")
        yield {
            "trial": trial,
            "samples": len(unknown),
            "here": sum(calls[f"call:{truth.name}"] == unknown),
            "components": sum(components == unknown),
            "elastic net": sum(net == unknown),
            "sets that hold": sum(level in options for level, options in zip(unknown, sets)),
            "single answers": sum(sets.map(len) == 1),
        }


def main(matrix: Path, sheet: Path, column: str, work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    values = read(matrix)
    truth = read(sheet, dtype={column: str})[column].dropna()
    truth = truth[truth.index.isin(values.columns)]
    rows = []
    for fitted, new in StratifiedKFold(3, shuffle=True, random_state=0).split(truth, truth):
        rows += fold_figures(values[truth.index[fitted]], values[truth.index[new]], truth, work)
    print(pd.DataFrame(rows).groupby("trial", sort=False).sum().to_csv(sep="\t"), end="")


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3], Path(sys.argv[4]))
