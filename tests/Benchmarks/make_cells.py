"""Writes FOLDER/cells.h5ad, a sparse atlas of 20 sites sorted by site, and its 16 programs as FOLDER/truth.gmt.

Seven programs vary in all cells. Three are on in 1 cell of 100, 400 and 1,000. The six smallest sites have one each,
and the smallest holds 1% of the cells.

usage: make_cells.py FOLDER CELLS
"""
import sys
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd

GENES, SITES, MEMBERS, BLOCK = 6000, 20, 35, 2000
COMMON, RARE_ONE_IN, OWNERS = 7, [100, 400, 1000], 6

folder, cells = Path(sys.argv[1]), int(sys.argv[2])
random = np.random.default_rng(1)
names = [f"shared_{number + 1}" for number in range(COMMON + len(RARE_ONE_IN))]
names += [f"site{site}_1" for site in range(OWNERS)]
genes = np.array([f"G{gene}" for gene in range(GENES)])
levels = random.gamma(0.6, size=GENES) + 0.005
members = random.permutation(np.flatnonzero(levels > 1))[: len(names) * MEMBERS].reshape(len(names), MEMBERS)
site_levels = levels * random.lognormal(0, 0.1, (SITES, GENES))
site_ends = np.cumsum(np.linspace(0.01, 0.09, SITES)) * cells
sites = np.searchsorted(site_ends[:-1], np.arange(cells))


def draw_counts(site):
    activities = [random.normal(size=len(site)) for _ in range(COMMON)]
    activities += [3.0 * (random.integers(one_in, size=len(site)) == 0) for one_in in RARE_ONE_IN]
    activities += [random.normal(size=len(site)) * (site == owner) for owner in range(OWNERS)]
    shares = site_levels[site]
    for activity, own in zip(activities, members):
        shares[:, own] *= np.exp(np.outer(activity, np.linspace(0.5, 1, MEMBERS)))
    depths = random.lognormal(np.log(1400), 0.35, (len(site), 1))
    return random.poisson(depths * shares / shares.sum(axis=1, keepdims=True))


def append(dataset, values):
    start = len(dataset)
    dataset.resize(start + len(values), axis=0)
    dataset[start:] = values


labels = pd.DataFrame({"group": [f"site{site}" for site in sites]}, index=[f"cell{cell}" for cell in range(cells)])
anndata.AnnData(obs=labels, var=pd.DataFrame(index=genes)).write_h5ad(folder / "cells.h5ad")
with h5py.File(folder / "cells.h5ad", "r+") as file:
    matrix = file.create_group("X")
    matrix.attrs["encoding-type"], matrix.attrs["encoding-version"] = "csr_matrix", "0.1.0"
    matrix.attrs["shape"] = (cells, GENES)
    for name, kind in {"data": np.float32, "indices": np.int32, "indptr": np.int64}.items():
        matrix.create_dataset(name, shape=(0,), dtype=kind, maxshape=(None,), chunks=(100_000,))
    append(matrix["indptr"], [0])
    for first in range(0, cells, BLOCK):
        counts = draw_counts(sites[first:][:BLOCK])
        append(matrix["indptr"], len(matrix["data"]) + np.count_nonzero(counts, axis=1).cumsum())
        append(matrix["indices"], counts.nonzero()[1])
        append(matrix["data"], counts[counts > 0])

with open(folder / "truth.gmt", "w") as truth:
    for name, own in zip(names, members):
        print(name, "", *genes[own], sep="\t", file=truth)
