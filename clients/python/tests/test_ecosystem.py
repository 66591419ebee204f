"""What only today's libraries do. `.ci/try-conda` runs these; with older ones they skip."""

import subprocess
import sys

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import DATA, QUICK, ROOT, as_anndata, assert_same_numbers, command, table

import mssvae


def test_the_scanpy_example_draws_its_picture(tmp_path):
    pytest.importorskip("scanpy")
    subprocess.run([sys.executable, ROOT / "examples/plots/with_scanpy.py", tmp_path], check=True)
    assert (tmp_path / "scanpy.png").stat().st_size > 10_000


def test_the_latest_hdf5_format_is_read(model, reference, new_cells, tmp_path):
    if h5py.version.hdf5_version_tuple < (2,):
        pytest.skip("Needs HDF5 2.")
    adata = as_anndata(new_cells)
    adata.obs["kind"] = pd.Categorical(np.arange(adata.n_obs) % 2)
    for version, compression in (("latest", None), ("latest", "gzip"), ("v114", "gzip")):
        with h5py.File(tmp_path / "new.h5ad", "w", libver=version) as file:
            anndata.io.write_elem(file, "/", adata, dataset_kwargs={"compression": compression})
        scores = model.embed(tmp_path / "new.h5ad", details=True, group_evidence=True, quiet=True)
        assert_same_numbers(scores, table(reference / "new.tsv"))


def test_dask_data_are_loaded(model, reference, new_cells):
    array = pytest.importorskip("dask.array")
    adata = as_anndata(new_cells)
    adata.X = array.from_array(adata.X, chunks=(5, -1), asarray=False)
    scores = model.embed(adata, details=True, group_evidence=True, quiet=True)
    assert_same_numbers(scores, table(reference / "new.tsv"))


def test_a_lazy_anndata_is_loaded(model, reference, new_cells, tmp_path):
    pytest.importorskip("xarray")
    as_anndata(new_cells).write_h5ad(tmp_path / "new.h5ad")
    lazy = anndata.experimental.read_lazy(tmp_path / "new.h5ad")
    with pytest.warns(mssvae.MssvaeWarning, match="to_memory"):
        scores = model.embed(lazy, details=True, group_evidence=True, quiet=True)
    assert_same_numbers(scores, table(reference / "new.tsv"))


def test_parquet_is_named(new_cells, tmp_path):
    pytest.importorskip("pyarrow")
    new_cells.to_parquet(tmp_path / "new.parquet")
    with pytest.raises(mssvae.MssvaeError, match="Parquet"):
        mssvae.fit(tmp_path / "new.parquet", tmp_path / "model", **QUICK)


@pytest.mark.parametrize(
    "matrix",
    [
        DATA / "myoblasts.tsv.gz",
        ROOT.parent / "shared/data/platelet_gse68086/GSE68086_TEP_data_matrix.txt.gz",
        ROOT.parent / "shared/data/pbmc_ifnb_kang2018/counts.tsv.gz",
        ROOT.parent / "shared/data/leukemia_all/expression.tsv.gz",
    ],
    ids=lambda path: path.parent.name,
)
def test_onnxruntime_alone_gives_the_scores_of_embed(matrix, tmp_path):
    pytest.importorskip("onnxruntime")
    if not matrix.exists():
        pytest.skip("Needs the reference data.")
    model, given, ours, theirs = (tmp_path / name for name in ("model", "given.tsv", "ours.tsv", "theirs.tsv"))
    command("mssvae-train", "fit", matrix, "--samples", matrix.parent / "samples.tsv", "--out", model)
    whole = table(matrix).iloc[:, :300].loc[table(model / "loadings.tsv").index]

    for values in (whole, whole.sample(frac=0.7, random_state=1)):
        values.to_csv(given, sep="\t")
        command("mssvae-infer", "embed", model, given, "--all-programs", "--details", "--out", ours)
        command(sys.executable, ROOT / "examples/score_with_onnxruntime.py", model, given, theirs)
        found = table(theirs)
        assert np.isclose(found, table(ours)[found.columns], rtol=0, atol=0.05, equal_nan=True).mean() >= 0.99
        assert found.notna().to_numpy().mean() > 0.9
