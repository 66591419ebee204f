"""Writes a sparse .h5ad of 20,000 genes at about 5% density, with ten planted programs.

usage: make_cells.py OUT.h5ad CELLS
"""
import sys

import anndata
import numpy as np
from scipy import sparse

GENES, PROGRAMS, MEMBERS, BLOCK = 20_000, 10, 60, 1000
cells = int(sys.argv[2])
random = np.random.default_rng(1)
rates = np.r_[np.full(PROGRAMS * MEMBERS, 0.5), np.full(GENES - PROGRAMS * MEMBERS, 0.038)]
blocks = []
for _ in range(cells // BLOCK):
    depth = random.lognormal(0, 0.3, (BLOCK, 1))
    members = random.poisson(
        depth * rates[: PROGRAMS * MEMBERS] * np.exp(random.normal(size=(BLOCK, PROGRAMS))).repeat(MEMBERS, 1)
    )
    rows = np.arange(BLOCK).repeat(random.poisson(depth[:, 0] * rates[PROGRAMS * MEMBERS :].sum()))
    others = sparse.csr_matrix(
        (np.ones(len(rows)), (rows, random.integers(GENES - PROGRAMS * MEMBERS, size=len(rows)))),
        (BLOCK, GENES - PROGRAMS * MEMBERS),
    )
    blocks.append(sparse.hstack([sparse.csr_matrix(members), others], "csr", np.float32))
data = anndata.AnnData(sparse.vstack(blocks))
data.obs_names, data.var_names = [f"c{cell}" for cell in range(cells)], [f"g{gene}" for gene in range(GENES)]
data.obs["group"] = random.choice(["a", "b", "c"], cells)
data.write_h5ad(sys.argv[1])
