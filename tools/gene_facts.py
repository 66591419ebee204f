"""Builds the trainer's table of human genes: each symbol's chromosome band, and whether it is a pseudogene.

usage: gene_facts.py SOURCE OUT

SOURCE is NCBI Gene as a table with the columns symbol, band and type; NOTICE.md names the release.
"""
import csv
import gzip
import sys
from pathlib import Path


def build(source: Path) -> str:
    lines: dict[str, str] = {}
    with gzip.open(source, "rt") as text:
        for row in csv.DictReader(text, delimiter="\t"):
            is_pseudogene = row["type"] == "pseudo"

            # The trainer knows a placeholder by its name alone.
            if not row["symbol"].startswith("LOC") and (row["band"] or is_pseudogene):
                lines.setdefault(row["symbol"], f"{row['symbol']}\t{row['band']}\t{int(is_pseudogene)}\n")
    return "symbol\tband\tpseudogene\n" + "".join(lines[symbol] for symbol in sorted(lines))


if __name__ == "__main__":
    Path(sys.argv[2]).write_bytes(gzip.compress(build(Path(sys.argv[1])).encode(), mtime=0))
