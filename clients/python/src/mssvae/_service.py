"""A client of `mssvae-infer serve`."""

import os
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import grpc
import pandas as pd
from anndata import AnnData

from . import _messages, _replies, _requests, _scanpy
from ._cohort import AnyPath, Cohort, InMemory, Orientation, Reading, label_columns
from ._errors import ServiceError, warn
from ._staging import sheet_frame

EVERY_GENE = 2**31 - 1
LOOPBACK = ("localhost:", "127.", "[::1]:")


class Client:
    """Scores samples on a server's model, and gives the tables that `Model` does. Close it, or use it in `with`.

    Args:
        address: "HOST:PORT" of the gRPC port. With "https://" before it, or any certificate below, the client uses TLS.
        model: "NAME" or "NAME/VERSION", where the server has several.
        api_key: The default is the variable MSSVAE_API_KEY.
        ca: A PEM file with the authority of the server's certificate. The default is gRPC's public authorities.
        certificate: This client's PEM certificate, for mutual TLS.
        private_key: That certificate's PEM key.
        timeout: The seconds that one call may take, with all its samples. None waits for ever.
    """

    def __init__(
        self,
        address: str,
        *,
        model: str = "",
        api_key: str | None = None,
        ca: AnyPath | None = None,
        certificate: AnyPath | None = None,
        private_key: AnyPath | None = None,
        timeout: float | None = 3600,
    ) -> None:
        if (certificate is None) != (private_key is None):
            raise ValueError("Mutual TLS needs both certificate= and private_key=.")

        scheme, _, self._address = address.rstrip("/").rpartition("://")
        self._model = model
        self._timeout = timeout
        api_key = (api_key or os.environ.get("MSSVAE_API_KEY") or "").strip()
        self._metadata = [("authorization", f"Bearer {api_key}")] if api_key else []

        # Patients' values go to the server alone, whatever proxy the environment names.
        options = [
            ("grpc.enable_http_proxy", 0),
            ("grpc.max_receive_message_length", -1),
        ]
        pem_files = (ca, private_key, certificate)
        if scheme == "https" or any(pem_files):
            pems = [None if file is None else Path(file).read_bytes() for file in pem_files]
            self._channel = grpc.secure_channel(self._address, grpc.ssl_channel_credentials(*pems), options)
        else:
            if not self._address.startswith(LOOPBACK):
                warn(f"values and keys go to {self._address} unencrypted. For TLS, give ca= or an https:// address.")
            self._channel = grpc.insecure_channel(self._address, options)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def models(self) -> pd.DataFrame:
        """The name, version and hash of each model that is served."""
        rows = [(model.name, model.version, model.sha256) for model in self._call("ListModels").models]
        return pd.DataFrame(rows, columns=["name", "version", "sha256"])

    def programs(self) -> pd.DataFrame:
        return _replies.programs(self._call("ListPrograms", model=self._model).programs)

    def presence(self) -> pd.DataFrame:
        return _replies.presence(self._call("ListPrograms", model=self._model).programs)

    def members(self) -> pd.DataFrame:
        return _replies.members(self._call("ListPrograms", model=self._model, top_genes=EVERY_GENE).programs)

    def embed(
        self,
        data: InMemory,
        *,
        samples: pd.DataFrame | None = None,
        group: str | None = None,
        batch: str | None = None,
        layer: str | None = None,
        orientation: Orientation | None = None,
        key: str = "mssvae",
        details: bool = False,
        group_evidence: bool = False,
        all_programs: bool = False,
        source: str | None = None,
        reference: str | None = None,
        explain: bool = False,
    ) -> pd.DataFrame:
        """As `Model.embed`, except that groups and batches are sent only if their columns are named.

        `source` is the batch or study of every sample, in place of a column.
        """
        described = self._call("DescribeModel", model=self._model)
        covariates = [covariate.name for covariate in described.covariates]
        columns = label_columns(group, batch, covariates)
        cohort = Reading(sheet_frame(samples), layer, orientation, columns, list(described.genes)).cohort(data)
        if len(cohort.samples) == 0:
            raise ValueError("There are no samples. Give at least one.")
        if source is not None and batch is not None:
            raise ValueError("source= names every sample's batch or study, so it contradicts batch=.")
        if described.batches and batch is None and source is None:
            warn("the model corrects for batches, so without batch= the average is assumed and factors may be shifted.")

        groups = _requests.labels(cohort, group)
        wanted = {
            "group_evidence": group_evidence,
            "all_programs": all_programs,
            "shares": details,
            "reference_group": reference,
            "explain": explain,
        }
        requests = _requests.stream(
            cohort,
            first={"model": self._model},
            every=wanted,
            groups=groups,
            batches=[source] * len(groups) if source else _requests.labels(cohort, batch),
            covariates=_covariates(cohort, covariates),
            most_samples=described.max_samples,
        )
        with closing(self._stream(requests, described.model.sha256)) as replies:
            scores = _replies.scores(replies, described, groups, wanted)

        if (scores["status"] == "refused").all():
            raise ServiceError(
                f"Every sample was refused. {scores['problem'].iloc[0]}",
                "INVALID_ARGUMENT",
            )
        if isinstance(data, AnnData):
            _scanpy.annotate(data, key, scores, list(described.programs), loadings=None)
        return scores

    def _call(self, method: str, **fields: object) -> Any:
        request_type, _ = _messages.method_types(method)
        with self._translating_errors():
            return self._start(self._channel.unary_unary, method, request_type(**fields))

    def _stream(self, requests: Iterator[Any], model_hash: str) -> Generator[Any, None, None]:
        replies = self._start(self._channel.stream_stream, "EmbedStream", requests)
        try:
            with self._translating_errors():
                for reply in replies:
                    if reply.model.sha256 != model_hash:
                        raise ServiceError(
                            "The server changed its model just now. Call again.",
                            "ABORTED",
                        )
                    yield reply
        finally:
            # After an interruption this stops the server's work too.
            replies.cancel()

    def _start(self, kind: Any, method: str, request: object) -> Any:
        request_type, reply_type = _messages.method_types(method)
        call = kind(
            f"/{_messages.SERVICE}/{method}",
            request_type.SerializeToString,
            reply_type.FromString,
        )
        return call(request, timeout=self._timeout, metadata=self._metadata)

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            message = error.details()
            if error.code() == grpc.StatusCode.UNAVAILABLE:
                message = f"{self._address} cannot be reached ({message}). Check the address, and TLS on both sides."
            raise ServiceError(message, error.code().name) from None


def _covariates(cohort: Cohort, names: list[str]) -> dict[str, list[str]]:
    titles = {str(title).lower(): title for title in cohort.samples}
    absent = [name for name in names if name.lower() not in titles]
    if absent:
        warn(f"no column gives the covariates {absent}, so the average is assumed.")
    return {name: _requests.labels(cohort, titles[name.lower()]) for name in names if name not in absent}
