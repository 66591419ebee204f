import re
import subprocess
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from conftest import FIXTURES, as_anndata, assert_same_numbers, command, table

import mssvae

KEY = "a-key-of-sixteen-characters"


@contextmanager
def serving(folder, log, *flags):
    """Yields the address. The audit lines go to a file, so that no pipe fills."""
    words = ["mssvae-infer", "serve", folder, "--port", "0", *flags]
    with open(log, "w") as written, subprocess.Popen([str(word) for word in words], stderr=written) as server:
        try:
            while not (ready := re.search(r"gRPC at https?://([\d.:]+\d)", log.read_text())):
                with pytest.raises(subprocess.TimeoutExpired):
                    server.wait(0.1)
            yield ready[1]
        finally:
            server.kill()


@pytest.fixture(scope="module")
def client(model, tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with serving(model.folder, log, "--max-samples", 50, "--max-message-mb", 1) as address:
        with mssvae.Client(address) as client:
            yield client


def certificate(folder, name):
    files = folder / f"{name}.pem", folder / f"{name}.key"
    subject = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    command(
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-out",
        files[0],
        "-keyout",
        files[1],
        *subject,
    )
    return files


def test_a_frame_gives_the_table_of_the_command_line(client, reference, new_cells):
    scores = client.embed(new_cells, details=True, group_evidence=True)
    expected = table(reference / "new.tsv")
    assert list(scores.columns) == list(expected.columns)
    assert_same_numbers(scores, expected, 1e-4)
    assert list(scores["model_sha256"]) == list(expected["model_sha256"])


def test_anndata_is_streamed_within_the_servers_limits(client, reference, matrix, sheet):
    adata = as_anndata(matrix, sheet)
    scores = client.embed(adata, group="group")
    expected = table(reference / "known.tsv")
    assert_same_numbers(scores, expected)
    assert (
        scores[["group", "status", "problem"]].to_dict()
        == expected[["group", "status", "problem"]].fillna("").to_dict()
    )
    np.testing.assert_allclose(
        adata.obsm["X_mssvae"],
        expected[adata.uns["mssvae_programs"]].fillna(0),
        atol=1e-5,
    )


def test_tables_equal_the_folders(client, model):
    pd.testing.assert_frame_equal(client.programs(), model.programs())
    pd.testing.assert_frame_equal(client.presence(), model.presence(), check_dtype=False)
    pd.testing.assert_frame_equal(client.members(), model.members(), check_dtype=False)
    assert list(client.models()["name"]) == ["model"]


def test_doubtful_samples_and_genes_warn(client, model, new_cells):
    new_cells[new_cells.columns[1]] = 0
    adata = as_anndata(new_cells.drop(model.loadings().index[:3]))
    with pytest.warns(mssvae.MssvaeWarning) as caught:
        scores = client.embed(adata)

    assert "lack 3 " in str(caught[0].message) and "1 of 4 samples were refused" in str(caught[1].message)
    assert scores["problem"].iloc[1] == model.embed(adata, quiet=True)["problem"].iloc[1]
    assert list(np.isnan(adata.obsm["X_mssvae"]).all(axis=1)) == [
        False,
        True,
        False,
        False,
    ]


def test_the_servers_own_error_is_raised(client, new_cells):
    with pytest.raises(mssvae.ServiceError, match="^The request's genes") as caught:
        client.embed(as_anndata(new_cells.iloc[:3].set_axis(["unknownA", "unknownB", "unknownC"])))
    assert caught.value.status == "INVALID_ARGUMENT"


def test_a_panel_is_scored_on_all_programs_as_by_the_command_line(client, model, new_cells):
    members = model.members()
    panel = as_anndata(new_cells.drop(members.loc[members["program"] == "shared_2", "gene"]))
    with pytest.warns(mssvae.MssvaeWarning):
        scores = client.embed(panel, all_programs=True, details=True)

    assert_same_numbers(scores, model.embed(panel, all_programs=True, details=True, quiet=True), 1e-4)
    assert scores["shared_2"].isna().all()
    assert scores[model.programs().index.drop("shared_2")].notna().all(axis=None)


def test_batches_and_covariates_are_sent(tmp_path):
    fixtures = FIXTURES / "format-2"
    with serving(fixtures / "extended", tmp_path / "log") as address, mssvae.Client(address) as client:
        samples = table(fixtures / "sheet.tsv")
        scores = client.embed(
            table(fixtures / "samples.tsv"),
            samples=samples,
            group="group",
            batch="batch",
            details=True,
        )
    assert_same_numbers(scores, table(fixtures / "extended.expected.tsv"), 1e-4)


def test_tls_with_a_client_certificate_and_a_key(model, tmp_path, monkeypatch):
    (server_pem, server_key), (own_pem, own_key) = certificate(tmp_path, "server"), certificate(tmp_path, "ward")
    (tmp_path / "keys").write_text(KEY)
    flags = ["--tls-cert", server_pem, "--tls-key", server_key, "--client-ca", own_pem]
    trusted = {"ca": server_pem, "certificate": own_pem, "private_key": own_key}

    def status(**options):
        with mssvae.Client(address, **options) as client, pytest.raises(mssvae.ServiceError) as caught:
            client.programs()
        return caught.value.status

    with serving(model.folder, tmp_path / "log", *flags, "--api-keys-file", tmp_path / "keys") as address:
        assert status(**trusted) == "UNAUTHENTICATED"
        assert status(api_key=KEY) == status(api_key=KEY, ca=server_pem) == "UNAVAILABLE"
        assert status(api_key=KEY, **{**trusted, "ca": own_pem}) == "UNAVAILABLE"
        monkeypatch.setenv("MSSVAE_API_KEY", KEY)
        with mssvae.Client(f"https://{address}", **trusted) as client:
            assert list(client.programs().index) == model.program_names


def test_calls_risks_and_percentiles_equal_the_command_lines(model, matrix, sheet, new_cells, tmp_path):
    late = sheet["group"].isin(["h48", "h72"])
    sheet = sheet.assign(stage=np.where(late, "01", "02"), days=np.arange(len(sheet)) + 300 * late, died=1)
    called = model.learn(matrix, tmp_path / "called", samples=sheet, predict="stage", error_rate=0.1, quiet=True)
    both = called.learn(matrix, tmp_path / "both", samples=sheet, survival=("days", "died"), quiet=True)
    wanted = {"details": True, "reference": "h0", "explain": True}

    expected = both.embed(new_cells, quiet=True, **wanted)
    with serving(both.folder, tmp_path / "log") as address, mssvae.Client(address) as client:
        served = client.embed(new_cells, **wanted)

    pd.testing.assert_frame_equal(served, expected, atol=1e-3)
    assert list(expected["call:stage"]) == ["02" if cell[:3] in ("T0_", "T24") else "01" for cell in expected.index]
    assert list(both.predictors().index) == ["stage", "days"] and both.predictors().loc["stage", "accuracy_low"] > 0.8
    assert set(both.signatures()["direction"]) == {"up", "down"}
