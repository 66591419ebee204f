"""Measures how many planted programs the default fit finds in a real cohort of counts.

usage: planted.py MATRIX SHEET WORK_FOLDER SEEDS [flags of `simulate planted`]

SHEET has a column named group. mssvae-train must be on the PATH.
"""
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

COUNTS = ["own_found", "own_planted", "others_right_presence", "others_planted", "false_own"]


def train(*arguments: str | Path) -> str:
    return subprocess.run(["mssvae-train", *arguments], check=True, capture_output=True, text=True).stdout


def replicate(matrix: str, sheet: str, folder: Path, flags: list[str]) -> dict[str, int]:
    train("simulate", "planted", matrix, "--samples", sheet, "--group", "group", "--out", folder, *flags)
    labels: list[str | Path] = ["--samples", folder / "samples.tsv", "--group", "group"]
    train("fit", folder / "matrix.tsv", *labels, "--threads", "1", "--force", "--out", folder / "model")
    score = json.loads(train("score", folder / "model", folder))
    return {name: score[name] for name in COUNTS}


def main(matrix: str, sheet: str, work: str, seeds: str, *flags: str) -> None:
    def with_seed(seed: int) -> dict[str, int]:
        return replicate(matrix, sheet, Path(work) / f"seed-{seed}", [*flags, "--seed", str(seed)])

    with ThreadPoolExecutor(2) as pool:
        scores = list(pool.map(with_seed, range(1, int(seeds) + 1)))
    print({name: sum(score[name] for score in scores) for name in COUNTS})


if __name__ == "__main__":
    main(*sys.argv[1:])
