"""Turns the service's replies into the tables that a model folder gives."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from . import _messages, _tables
from ._errors import warn

QUALITY_COLUMNS = ["library_size", "coverage", "fit_deviance", "fit_percentile"]
SOURCE_COLUMNS = ["source", "overall_level", "fit_ratio"]
NAMES_SHOWN = 5


def scores(
    replies: Iterable[Any],
    described: Any,
    groups: Sequence[str],
    details: bool,
    evidence: bool,
) -> pd.DataFrame:
    """The table of `mssvae-infer embed`."""
    programs = list(described.programs)
    columns = [
        "sample",
        *programs,
        "group",
        "status",
        "problem",
        *QUALITY_COLUMNS,
        "model_sha256",
    ]
    if details:
        columns += [f"{kind}:{program}" for kind in ("sd", "coverage") for program in programs]
    if evidence:
        columns += [f"evidence:{group}" for group in described.groups]

    columns += SOURCE_COLUMNS

    parts = []
    unmeasured: set[str] = set()
    remaining_groups = iter(groups)
    for reply in replies:
        _warn_of_genes(reply.matching)
        unmeasured.update(*(embedding.quality.unmeasured_programs for embedding in reply.embeddings))
        rows = [_row(embedding, next(remaining_groups), programs) for embedding in reply.embeddings]
        parts.append(_tables.by_name(pd.DataFrame(rows, columns=columns).assign(model_sha256=reply.model.sha256)))

    # The first request may have held the genes alone.
    table = pd.concat([part for part in parts if len(part) > 0])
    _warn_of_samples(table)
    if unmeasured:
        warn(f"a score is NaN where none of its program's genes was measured. Unmeasured: {sorted(unmeasured)}.")
    return table


def programs(messages: Iterable[Any]) -> pd.DataFrame:
    rows = [
        (
            program.name,
            program.group or "shared",
            program.size,
            program.label,
            _optional(program, "stability"),
        )
        for program in messages
    ]
    return pd.DataFrame(rows, columns=_tables.PROGRAM_COLUMNS).set_index("program")


def presence(messages: Iterable[Any]) -> pd.DataFrame:
    rows = [
        (
            program.name,
            row.group,
            _messages.spelling("Presence", row.present),
            row.strength,
            row.strength_low,
            row.strength_high,
        )
        for program in messages
        for row in program.presence
    ]
    return pd.DataFrame(
        rows,
        columns=[
            "program",
            "group",
            "present",
            "strength",
            "strength_low",
            "strength_high",
        ],
    )


def members(messages: Iterable[Any]) -> pd.DataFrame:
    def row(program: Any, gene: Any) -> tuple[object, ...]:
        direction = _messages.spelling("Direction", gene.direction)
        return (
            program.name,
            gene.gene,
            gene.symbol,
            gene.weight,
            gene.effect_size,
            direction,
            gene.inclusion_probability,
            _optional(gene, "support"),
        )

    columns = [
        "program",
        "gene",
        "symbol",
        "weight",
        "effect_size",
        "direction",
        "inclusion_probability",
        "support",
    ]
    return pd.DataFrame(
        [row(program, gene) for program in messages for gene in program.genes],
        columns=columns,
    )


def _optional(message: Any, field: str) -> float:
    return float(getattr(message, field)) if message.HasField(field) else float("nan")


def _row(embedding: Any, group: str, programs: Sequence[str]) -> dict[str, object]:
    if embedding.error:
        return {
            "sample": embedding.sample,
            "group": "",
            "status": "refused",
            "problem": embedding.error,
            "source": "",
        }

    quality = embedding.quality
    flags = ",".join(_messages.spelling("QualityFlag", flag) for flag in quality.flags)
    row = {
        "sample": embedding.sample,
        "group": group,
        "status": "flagged" if flags else "ok",
        "problem": flags,
    }
    row |= {column: getattr(quality, column) for column in QUALITY_COLUMNS + SOURCE_COLUMNS}
    row |= {f"coverage:{program}": share for program, share in zip(programs, quality.program_coverage)}
    row |= {f"evidence:{entry.group}": entry.relative_elbo for entry in embedding.group_evidence}
    for factors in (embedding.shared, embedding.specific, embedding.others):
        row |= dict(zip(factors.programs, factors.means))
        row |= {f"sd:{program}": value for program, value in zip(factors.programs, factors.standard_deviations)}
    return row


def _warn_of_genes(matching: Any) -> None:
    if matching.ambiguous:
        warn(f"did not use {len(matching.ambiguous):,} ambiguous gene ids, such as {matching.ambiguous[:NAMES_SHOWN]}.")
    if matching.missing:
        warn(f"the data lack {len(matching.missing):,} model genes, such as {matching.missing[:NAMES_SHOWN]}.")


def _warn_of_samples(table: pd.DataFrame) -> None:
    for status in ("refused", "flagged"):
        problems = table.loc[table["status"] == status, "problem"]
        if len(problems) > 0:
            example = f"{problems.index[0]!r}: {problems.iloc[0]}"
            warn(f"{len(problems):,} of {len(table):,} samples were {status}, such as {example}")
