"""Writes AnnData files in a seeded spread of chunk indexes, filters and format versions, with what h5py reads of each.

usage: write_hdf5_spread.py FOLDER
"""
import itertools
import sys
from pathlib import Path

import h5py
import numpy as np
from scipy import sparse

random = np.random.default_rng(1)
FILTERS = [
    {},
    {"compression": "gzip"},
    {"compression": "gzip", "shuffle": True},
    {"compression": "lzf", "shuffle": True},
    {"compression": "lzf", "fletcher32": True},
]


def store(group, name, data, growing, filters, largest_chunk):
    chunks = tuple(int(random.integers(1, min(size, largest_chunk) + 1)) for size in data.shape)
    chunks = data.shape if largest_chunk > 1000 else chunks
    limits = tuple(None if axis in growing else size for axis, size in enumerate(data.shape))
    if data.dtype.kind == "O":
        filters = {**filters, "fletcher32": False, "dtype": h5py.string_dtype()}
    group.create_dataset(name, data=data, chunks=chunks, maxshape=limits, **filters)


def write(path, version, is_dense, growing, filters, largest_chunk, cells=90, genes=70):
    kind = random.choice(["f4", "f8", "i4", "u2"])
    kind = ">f4" if is_dense and growing == (0,) and "shuffle" in filters else kind
    counts = (random.integers(1, 60000, (cells, genes)) * (random.random((cells, genes)) < 0.9)).astype(kind)
    storage = (growing, filters, largest_chunk)
    with h5py.File(path, "w", libver=version) as file:
        for frame, size in ("obs", cells), ("var", genes):
            names = np.array([f"{frame}{index}" for index in range(size)], dtype=object)
            store(file.create_group(frame), "_index", names, *storage)
        if is_dense:
            store(file, "X", counts, *storage)
        else:
            matrix, group = sparse.csr_matrix(counts), file.create_group("X")
            group.attrs.update({"encoding-type": "csr_matrix", "shape": counts.shape})
            for name in "data", "indices", "indptr":
                store(group, name, getattr(matrix, name), *storage)
    with h5py.File(path) as file:
        stored = file["X"]
        parts = None if is_dense else tuple(stored[name][()] for name in ("data", "indices", "indptr"))
        values = stored[()] if is_dense else sparse.csr_matrix(parts, counts.shape).toarray()
    values.astype("<f4").tofile(path.with_suffix(".expected"))


folder = Path(sys.argv[1])
shapes = [(False, ()), (False, (0,)), (True, ()), (True, (0,)), (True, (1,)), (True, (0, 1))]
for number, (version, shape, filters) in enumerate(itertools.product(["earliest", "v108", "latest"], shapes, FILTERS)):
    bounds = "latest" if version == "latest" else (version, "latest")
    write(folder / f"{number}.h5ad", bounds, *shape, filters, largest_chunk=random.choice([1, 3, 40, 9999]))

# Enough chunks for a growing array to be paged, and for a tree to have three levels.
write(folder / "paged.h5ad", "latest", True, (0,), {}, largest_chunk=1, cells=400, genes=400)
write(folder / "deep.h5ad", "latest", True, (0, 1), FILTERS[1], largest_chunk=1, cells=150, genes=100)
write(folder / "full-pages.h5ad", "latest", True, (), {}, largest_chunk=1, cells=64, genes=32)
