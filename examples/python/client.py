"""Streams a genes-by-samples table through the service and prints each sample's shared factors as TSV.

usage: client.py HOST:PORT MATRIX.tsv

Needs grpcio and grpcio-tools. The stubs are generated from the repository's proto at each start;
a real pipeline would generate them once. The API key, if the server wants one, comes from MSSVAE_API_KEY.
"""
import csv
import importlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import grpc

SAMPLES_PER_REQUEST = 32


def generate_stubs() -> tuple[ModuleType, ModuleType]:
    protos = Path(__file__).resolve().parents[2] / "Protos"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [
                sys.executable,
                "-m",
                "grpc_tools.protoc",
                f"-I{protos}",
                f"--python_out={folder}",
                f"--grpc_python_out={folder}",
                "mssvae/v1/inference.proto",
            ],
            check=True,
        )
        sys.path.insert(0, folder)
        return importlib.import_module("mssvae.v1.inference_pb2"), importlib.import_module(
            "mssvae.v1.inference_pb2_grpc"
        )


def main(address: str, matrix: str) -> None:
    messages, services = generate_stubs()
    with open(matrix, newline="") as file:
        (_, *genes), *columns = zip(*csv.reader(file, delimiter="\t"))

    def requests() -> Iterator[object]:
        for start in range(0, len(columns), SAMPLES_PER_REQUEST):
            samples = [
                messages.Sample(name=name, values=map(float, values))
                for name, *values in columns[start : start + SAMPLES_PER_REQUEST]
            ]
            yield messages.EmbedRequest(genes=genes if start == 0 else [], samples=samples)

    key = os.environ.get("MSSVAE_API_KEY")
    with grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)]) as channel:
        replies = services.InferenceServiceStub(channel).EmbedStream(
            requests(), timeout=300, metadata=[("authorization", f"Bearer {key}")] if key else []
        )
        for reply in replies:
            for embedding in reply.embeddings:
                problem = embedding.error or ",".join(map(messages.QualityFlag.Name, embedding.quality.flags))
                print(embedding.sample, problem or "ok", *embedding.shared.means, sep="\t")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
