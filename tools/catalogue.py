"""Builds the catalogue that names programs, and the table of mouse genes' human orthologues.

usage: catalogue.py SOURCES OUT_FOLDER

SOURCES is a folder of the public collections that NOTICE.md credits. catalogue.tsv, beside this file, is
model-labelled. Each of its rows has a label, the public sets that describe the same thing, and its textbook markers.
Sets and markers are regular expressions over whole names.

A label gets two gene sets: its markers, and those with the genes on which its public sets agree.
"""
import csv
import gzip
import re
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

COLLECTIONS = {
    "asctb": "cell_types_asctb.gmt.gz",
    "c8": "cell_types_msigdb_c8_*.gmt.gz",
    "gavish": "gavish2023_*.gmt.gz",
    "hallmark": "hallmark_*.gmt.gz",
    "reactome": "reactome.gmt.gz",
    "spectra": "spectra.gmt.gz",
    "wikipathways": "wikipathways_*.gmt.gz",
}
NAMED_IN_SECOND_COLUMN = {"reactome", "wikipathways"}

# Spectra's makers record no licence for these.
UNLICENSED = re.compile(r"spectra:(all_.*|CD4-T_TH1_UP)")

# These are among the markers of many published cell types only because they are abundant.
ABUNDANT = ("Ribosomal proteins (translation)", "Mitochondrial genes")

# NCBI's table has mitochondrial genes without the prefix that most annotations give them.
MITOCHONDRIAL = "ND1 ND2 ND3 ND4 ND4L ND5 ND6 CO1 CO2 CO3 ATP6 ATP8 CYB RNR1 RNR2".split()


def read_table(path: Path) -> list[dict[str, str]]:
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as text:
        return list(csv.DictReader(text, delimiter="\t"))


def read_sets(folder: Path) -> dict[str, set[str]]:
    sets = {}
    for collection, pattern in COLLECTIONS.items():
        for path in folder.glob(pattern):
            for line in gzip.decompress(path.read_bytes()).decode().splitlines():
                first, second, *genes = line.split("\t")
                name = second if collection in NAMED_IN_SECOND_COLUMN else first
                sets[f"{collection}:{name}"] = {gene for gene in genes if not gene.isdigit()}
    return {name: genes for name, genes in sets.items() if not UNLICENSED.fullmatch(name)}


def matching(patterns: Iterable[str], names: set[str]) -> set[str]:
    found = set()
    for pattern in filter(None, patterns):
        matches = {pattern} if pattern in names else set(filter(re.compile(pattern).fullmatch, names))
        if not matches:
            sys.exit(f"catalogue.tsv: nothing matches {pattern}")
        found |= matches
    return found


def agreed(sets: list[set[str]]) -> set[str]:
    """The genes of at least two sets, or all of an only set."""
    tally = Counter(gene for genes in sets for gene in genes)
    return {gene for gene, count in tally.items() if count >= min(2, len(sets))}


def catalogue(folder: Path) -> str:
    public = read_sets(folder)
    facts = read_table(folder / "gene_facts.tsv.gz")
    symbols = {row["symbol"] for row in facts} | {f"MT-{name}" for name in MITOCHONDRIAL}
    rows = read_table(Path(__file__).with_suffix(".tsv"))
    markers = {row["label"]: matching(row["markers"].split(), symbols) for row in rows}
    abundant = {gene for label in ABUNDANT for gene in markers[label]}

    lines = []
    for row in rows:
        label = row["label"]
        sources = sorted(matching(row["sources"].split(";"), set(public)))
        lines.append([label, "markers", *sorted(markers[label])])
        if further := agreed([public[source] for source in sources]) - abundant - markers[label]:
            lines.append([label, "; ".join(sources), *sorted(markers[label] | further)])
    return "".join("\t".join(line) + "\n" for line in lines)


def orthologues(folder: Path) -> str:
    """For each mouse gene, the human one that most databases give."""
    pairs = read_table(folder / "human_mouse_orthologues.tsv.gz")
    best: dict[str, str] = {}
    for pair in sorted(pairs, key=lambda pair: (-int(pair["support_n"]), pair["human_symbol"])):
        best.setdefault(
            pair["mouse_symbol"], f"{pair['mouse_symbol']}\t{pair['mouse_ensembl']}\t{pair['human_symbol']}\n"
        )
    return "mouse_symbol\tmouse_ensembl\thuman_symbol\n" + "".join(best[symbol] for symbol in sorted(best))


if __name__ == "__main__":
    sources, out = map(Path, sys.argv[1:])
    for name, text in {"catalogue.gmt.gz": catalogue(sources), "mouse_genes.tsv.gz": orthologues(sources)}.items():
        (out / name).write_bytes(gzip.compress(text.encode(), mtime=0))
