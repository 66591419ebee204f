"""Measures the default fit and the scoring of new samples on a real cohort of counts.

usage: cohort.py MATRIX SHEET WORK_FOLDER

MATRIX is a TSV of genes by samples, and SHEET a TSV with a column named group. Both tools must be on the PATH.
"""
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.special import xlogy

matrix_path, sheet_path, work = sys.argv[1], sys.argv[2], Path(sys.argv[3])
random = np.random.default_rng(0)


def read(path: Path | str) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t", index_col=0)


def saved(table: pd.DataFrame, name: str) -> Path:
    table.to_csv(work / f"{name}.tsv", sep="\t")
    return work / f"{name}.tsv"


def fit(name: str, matrix: Path | str, seed: int) -> None:
    subprocess.run(
        [
            "mssvae-train",
            "fit",
            matrix,
            "--samples",
            sheet_path,
            "--group",
            "group",
            "--seed",
            str(seed),
            "--threads",
            "1",
            "--force",
            "--out",
            work / name,
        ],
        check=True,
        capture_output=True,
    )


def infer(command: str, table: pd.DataFrame, *flags: str) -> pd.DataFrame:
    subprocess.run(
        ["mssvae-infer", command, work / "most", saved(table, "new"), "--out", work / f"{command}.tsv", *flags],
        check=True,
        capture_output=True,
    )
    return read(work / f"{command}.tsv")


def matched_jaccards(first: str, second: str) -> np.ndarray:
    """One per program of the larger fit, over the genes that both modelled."""
    genes = set(read(work / first / "loadings.tsv").index) & set(read(work / second / "loadings.tsv").index)
    rows, columns = (
        [genes & set(members) for _, members in read(work / name / "members.tsv").gene.groupby("program")]
        for name in (first, second)
    )
    jaccard = np.array([[len(a & b) / len(a | b) for b in columns] for a in rows])
    return np.pad(jaccard[linear_sum_assignment(jaccard, maximize=True)], (0, abs(len(rows) - len(columns))))


def deviance(values: np.ndarray, means: np.ndarray, size: float = 2) -> float:
    return (xlogy(values, values / (means + 1e-6)) - (values + size) * np.log((values + size) / (means + size))).sum()


work.mkdir(parents=True, exist_ok=True)
counts, groups = read(matrix_path), read(sheet_path).group
new, by_group = counts.iloc[:, ::5], groups[counts.columns].sort_values(kind="stable").index
old = counts.drop(columns=new.columns)
with ThreadPoolExecutor(2) as pool:
    list(
        pool.map(
            lambda job: fit(*job),
            [
                ("all", matrix_path, 1),
                ("again", matrix_path, 2),
                ("most", saved(old, "old"), 1),
                *((f"half{half}", saved(counts[by_group[half::2]], f"half{half}"), 1) for half in (0, 1)),
            ],
        )
    )

programs, terms = (
    read(work / "all/tables/programs.tsv"),
    read(work / "all/enrichment.tsv").term.groupby("program").first(),
)
print(
    f"programs {programs.Owner.value_counts().to_dict()}, largest {programs.Genes.max()}, "
    f"enriched {len(terms)}, distinct top terms {terms.nunique()}"
)
print(f"agreement of two seeds {matched_jaccards('all', 'again').mean():.3f}")
print(
    "halves: programs",
    [len(read(work / f"half{half}/tables/programs.tsv")) for half in (0, 1)],
    "matched at Jaccard",
    np.sort(matched_jaccards("half0", "half1"))[::-1].round(2),
)

expected = infer("reconstruct", new)
observed, others = new.loc[expected.index].to_numpy(float), old.loc[expected.index]
null = np.outer((others / others.sum()).mean(axis=1), observed.sum(0))
print(
    f"deviance explained in {new.shape[1]} left-out samples "
    f"{1 - deviance(observed, expected.to_numpy()) / deviance(observed, null):.3f}"
)

full = infer("embed", new, "--group-evidence")
shared = full.filter(regex="^shared_")
r2 = 1 - ((infer("embed", new[random.random(len(new)) > 0.1])[shared.columns] - shared) ** 2).mean() / shared.var()
print(f"a tenth of the genes missing: R2 mean {r2.mean():.3f}, lowest {r2.min():.3f}")
best = full.filter(like="evidence:").idxmax(axis=1).str.removeprefix("evidence:")
print(
    f"best group is right {(best == groups[best.index]).mean():.2f}; "
    f"commonest group {groups[best.index].value_counts(normalize=True).max():.2f}"
)
for name, table in {
    "real": new,
    "shuffled genes": new.set_axis(random.permutation(new.index)),
    "logs": np.log2(new + 1),
}.items():
    try:
        print(name, infer("embed", table).status.value_counts().to_dict())
    except subprocess.CalledProcessError as failure:
        if b"every sample was refused" not in failure.stderr:
            raise
        print(name, {"refused": table.shape[1]})
