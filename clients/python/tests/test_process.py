import os
import signal
import subprocess
import sys

import pytest
from conftest import DATA

import mssvae

LONG_FIT = """
import sys, mssvae
long = {"preset": "paper", "top_genes": 100, "epochs": 100000, "checkpoint_seconds": 1e6}
mssvae.fit(sys.argv[1], "model", samples=sys.argv[2], **long)
"""


@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["to Python alone", "as a terminal does"])
def test_an_interruption_stops_the_program_and_keeps_its_checkpoint(tmp_path, send):
    script = [
        sys.executable,
        "-c",
        LONG_FIT,
        DATA / "myoblasts.tsv.gz",
        DATA / "samples.tsv",
    ]
    python = subprocess.Popen(
        script,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background job inherits the ignoring of SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert any(line.startswith("Step ") for line in python.stderr)
    send(python.pid, signal.SIGINT)

    assert "KeyboardInterrupt" in python.communicate(timeout=60)[1]
    assert (tmp_path / "model.checkpoint").exists()
    with pytest.raises(ProcessLookupError):
        os.killpg(python.pid, 0)


def test_progress_is_passed_on_unless_quiet(model, new_cells, capsys):
    model.embed(new_cells)
    assert "Scored 4 samples" in capsys.readouterr().err
    model.embed(new_cells, quiet=True)
    assert capsys.readouterr().err == ""


def test_missing_programs_are_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("MSSVAE_HOME", str(tmp_path))
    with pytest.raises(mssvae.MssvaeError, match="mssvae-infer is not in .* MSSVAE_HOME"):
        mssvae.load(tmp_path)


def test_a_killed_program_is_explained(tmp_path, monkeypatch):
    (tmp_path / "mssvae-infer").write_text("#!/bin/sh\nkill -9 $$\n")
    (tmp_path / "mssvae-infer").chmod(0o700)
    monkeypatch.setenv("MSSVAE_HOME", str(tmp_path))
    with pytest.raises(mssvae.MssvaeError, match="ended by signal 9"):
        mssvae.load(tmp_path)
