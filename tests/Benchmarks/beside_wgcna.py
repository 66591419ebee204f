"""Counts the programs that hold in a second cohort, by `validate` and by WGCNA's modulePreservation.

usage: beside_wgcna.py FIRST_MATRIX SECOND_MATRIX WORK_FOLDER

Both matrices hold logs. The second is tried as it is, and with its genes' names shuffled, when nothing should hold.
WGCNA gets each program's 40 strongest genes, and passes it at a Z summary of 2. `mssvae-train` must be on the PATH.
It needs pandas, and R with WGCNA.
"""
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

MODULE_GENES = 40
PRESERVATION = """
table <- function(name) t(as.matrix(read.delim(name, row.names = 1, check.names = FALSE)))
cohorts <- list(first = list(data = table("first.tsv")), second = list(data = table("second.tsv")))
found <- WGCNA::modulePreservation(
  cohorts, list(first = readLines("modules.txt")), networkType = "unsigned", nPermutations = 50, verbose = 0,
  maxGoldModuleSize = 40, savePermutedStatistics = FALSE
)
z <- found$preservation$Z[[1]][[2]]
writeLines(as.character(z$Zsummary.pres[!rownames(z) %in% c("grey", "gold")]), "z.txt")
"""


def timed(*words: object, folder: Path) -> float:
    start = time.perf_counter()
    subprocess.run([str(word) for word in words], check=True, capture_output=True, cwd=folder)
    return round(time.perf_counter() - start, 1)


def modules(model: Path, genes: pd.Index) -> pd.Series:
    """A gene can be in one module only, so it goes to the program in which it is strongest."""
    members = pd.read_csv(model / "members.tsv", sep="\t").groupby("program").head(MODULE_GENES)
    strongest = members.sort_values("effect_size", ascending=False).drop_duplicates("gene")
    return strongest.set_index("gene")["program"].reindex(genes).fillna("grey")


def main(first: Path, second: Path, work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    timed("mssvae-train", "fit", first.resolve(), "--one-group", "--force", "--out", "model", folder=work)
    earlier, later = (pd.read_csv(path, sep="\t", index_col=0) for path in (first, second))
    modelled = pd.read_csv(work / "model/loadings.tsv", sep="\t", index_col=0).index
    genes = modelled.intersection(later.index)
    earlier.loc[genes].to_csv(work / "first.tsv", sep="\t")
    (work / "modules.txt").write_text("\n".join(modules(work / "model", genes)) + "\n")

    shuffled = later.set_axis(np.random.default_rng(0).permutation(later.index))
    print("trial", "programs", "hold here", "seconds", "modules", "hold by WGCNA", "seconds", sep="\t")
    for trial, values in {"as it is": later, "names shuffled": shuffled}.items():
        values.loc[genes].to_csv(work / "second.tsv", sep="\t")
        ours = timed("mssvae-train", "validate", "model", "second.tsv", "--one-group", "--out", "trial", folder=work)
        theirs = timed("Rscript", "-e", f"library(WGCNA)\n{PRESERVATION}", folder=work)
        holds = pd.read_csv(work / "trial/programs.tsv", sep="\t")["holds"]
        summaries = np.loadtxt(work / "z.txt")
        print(trial, len(holds), sum(holds == "yes"), ours, len(summaries), sum(summaries > 2), theirs, sep="\t")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
