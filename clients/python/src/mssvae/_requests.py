"""Turns a cohort into the requests of one stream."""

from collections.abc import Iterator, Mapping
from typing import Any

from scipy import sparse

from . import _messages
from ._cohort import Cohort
from ._sheets import as_text

# Half of the smallest limit that a server can be given. The first request has the genes besides.
REQUEST_BYTES = 1 << 19

# Replies then stay under gRPC's usual 4 MB with hundreds of programs.
REQUEST_SAMPLES = 64


def labels(cohort: Cohort, column: str | None) -> list[str]:
    """A column as the service takes it: text, and empty where unknown."""
    if column is None:
        return [""] * len(cohort.samples)
    if column not in cohort.samples:
        raise ValueError(f"There is no column {column!r}. Use one of {list(cohort.samples.columns)}.")
    return list(as_text(cohort.samples[column]).fillna(""))


def stream(
    cohort: Cohort,
    first: Mapping[str, object],
    every: Mapping[str, object],
    groups: list[str],
    batches: list[str],
    covariates: Mapping[str, list[str]],
    most_samples: int,
) -> Iterator[Any]:
    """`first` and `every` are the fields of the first request and of all."""
    request_type, _ = _messages.method_types("EmbedStream")
    request = request_type(genes=list(cohort.genes.index), **first, **every)
    size = request.ByteSize()
    for row, name in enumerate(cohort.samples.index):
        if size >= REQUEST_BYTES or len(request.samples) >= min(most_samples, REQUEST_SAMPLES):
            yield request
            request = request_type(**every)
            size = 0

        known = {covariate: values[row] for covariate, values in covariates.items() if values[row]}
        sample = request.samples.add(name=name, group=groups[row], batch=batches[row], covariates=known)
        _set_values(sample, cohort.values, row)
        size += sample.ByteSize()
    yield request


def _set_values(sample: Any, values: Any, row: int) -> None:
    if not sparse.issparse(values):
        sample.values.extend(values[row].astype(float).tolist())
        return

    entries = slice(values.indptr[row], values.indptr[row + 1])
    # With no index at all the sample would count as dense, and be refused for the wrong reason.
    sample.gene_indices.extend(values.indices[entries].tolist() or [0])
    sample.values.extend(values.data[entries].astype(float).tolist() or [0.0])
