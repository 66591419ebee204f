"""Times the default fit beside that of an earlier release. The two take turns, so both meet the same load.

usage: fit_speed.py EARLIER_TRAINER MATRIX SHEET [RUNS]

SHEET has a column named group, and mssvae-train must be on the PATH.
"""
import statistics
import subprocess
import sys
import tempfile
import time


def seconds(trainer: str, matrix: str, sheet: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [trainer, "fit", matrix, "--samples", sheet, "--group", "group", "--out", f"{folder}/model"]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start


def main(earlier: str, matrix: str, sheet: str, runs: str = "3") -> None:
    turns = [(seconds("mssvae-train", matrix, sheet), seconds(earlier, matrix, sheet)) for _ in range(int(runs))]
    now, before = (statistics.median(times) for times in zip(*turns))
    print("each turn:", ", ".join(f"{ours:.1f} s against {theirs:.1f} s" for ours, theirs in turns))
    print(f"medians: {now:.1f} s against {before:.1f} s, {before / now:.2f} times as fast")


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    main(*sys.argv[1:])
