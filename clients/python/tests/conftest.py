"""These tests need the installed wheel, with its commands on the PATH. `.ci/try-clients` sets that up."""

import subprocess
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mssvae

ROOT = Path(__file__).resolve().parents[3]
DATA = ROOT / "examples" / "data"
FIXTURES = ROOT / "tests" / "Fixtures"
QUICK = {"top_genes": 500, "epochs": 20, "quiet": True}


def command(*words):
    subprocess.run([str(word) for word in words], check=True, capture_output=True)


def table(path):
    return pd.read_csv(path, sep="\t", index_col=0)


def as_anndata(genes_by_samples, obs=None):
    obs = pd.DataFrame(index=genes_by_samples.columns) if obs is None else obs.loc[genes_by_samples.columns]
    values = sparse.csr_matrix(genes_by_samples.T.to_numpy(dtype=np.float32))
    return anndata.AnnData(values, obs=obs, var=pd.DataFrame(index=genes_by_samples.index))


def assert_same_numbers(found, expected, tolerance=1e-5):
    numbers = expected.select_dtypes("number").dropna(axis="columns", how="all")
    assert numbers.size > 0 and list(found.index) == list(expected.index)
    np.testing.assert_allclose(found[numbers.columns], numbers, rtol=tolerance, atol=tolerance)


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """What the command line gives on the demo data."""
    folder = tmp_path_factory.mktemp("reference")
    sheet = ["--samples", DATA / "samples.tsv"]
    quick = ["--top-genes", 500, "--epochs", 20]
    command(
        "mssvae-train",
        "fit",
        DATA / "myoblasts.tsv.gz",
        *sheet,
        *quick,
        "--out",
        folder / "model",
    )
    command(
        "mssvae-train",
        "associate",
        folder / "model",
        *sheet,
        "--out",
        folder / "associations.tsv",
    )
    embed = ["mssvae-infer", "embed", folder / "model"]
    command(
        *embed,
        DATA / "new_cells.tsv",
        "--details",
        "--group-evidence",
        "--out",
        folder / "new.tsv",
    )
    command(*embed, DATA / "myoblasts.tsv.gz", *sheet, "--out", folder / "known.tsv")
    return folder


@pytest.fixture(scope="session")
def model(reference):
    return mssvae.load(reference / "model")


@pytest.fixture
def matrix():
    return table(DATA / "myoblasts.tsv.gz")


@pytest.fixture
def sheet():
    return table(DATA / "samples.tsv")


@pytest.fixture
def new_cells():
    return table(DATA / "new_cells.tsv")
