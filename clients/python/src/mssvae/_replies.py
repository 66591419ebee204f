"""Turns the service's replies into the tables that a model folder gives."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from . import _messages, _tables
from ._errors import warn

QUALITY_COLUMNS = ["library_size", "coverage", "fit_deviance", "fit_percentile"]
SOURCE_COLUMNS = ["source", "overall_level", "fit_ratio"]
NAMES_SHOWN = 5


def scores(replies: Iterable[Any], described: Any, groups: Sequence[str], wanted: Mapping[str, object]) -> pd.DataFrame:
    """The table of `mssvae-infer embed`. `wanted` has the requests' fields that ask for more."""
    columns = _columns(described, wanted)
    parts = []
    unmeasured: set[str] = set()
    remaining_groups = iter(groups)
    for reply in replies:
        _warn_of_genes(reply.matching)
        unmeasured.update(*(embedding.quality.unmeasured_programs for embedding in reply.embeddings))
        rows = [_row(embedding, next(remaining_groups), described) for embedding in reply.embeddings]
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
            _optional(row, "carriers"),
            _optional(row, "subjects"),
        )
        for program in messages
        for row in program.presence
    ]
    columns = ["program", "group", "present", "strength", "strength_low", "strength_high", "carriers", "subjects"]
    table = pd.DataFrame(rows, columns=columns)
    # Earlier formats counted none.
    return table if table["carriers"].notna().any() else table[columns[:-2]]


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


def _columns(described: Any, wanted: Mapping[str, object]) -> list[str]:
    def each(kinds: Sequence[str], names: Iterable[str], is_wanted: object) -> list[str]:
        return [f"{kind}:{name}" for kind in kinds for name in names] if is_wanted else []

    has_shares = len(described.groups) > 1 and described.format_version >= 3
    columns = ["sample", *described.programs, "group", "status", "problem", *QUALITY_COLUMNS, "model_sha256"]
    columns += each(["sd", "coverage"], described.programs, wanted["shares"])
    columns += each(["evidence"], described.groups, wanted["group_evidence"])
    columns += SOURCE_COLUMNS
    columns += each(["share", "share_sd"], described.groups, wanted["shares"] and has_shares)
    columns += each(["percentile"], described.programs, wanted["reference_group"])
    for predictor in described.predictors:
        name = predictor.column
        columns += each(["call", "set"] if predictor.levels else ["risk", "risk_percentile"], [name], True)
        columns += [f"p:{name}={level}" for level in predictor.levels]
        columns += [f"caution:{name}", *each(["why"], [name], wanted["explain"])]
    return columns


def _prediction(prediction: Any, levels: Sequence[str]) -> dict[str, object]:
    cells = {
        "call": prediction.call,
        "set": "|".join(prediction.set),
        "risk": prediction.risk,
        "risk_percentile": prediction.risk_percentile,
        "caution": prediction.caution,
        "why": "|".join(f"{reason.name} {reason.weight:+.2f}" for reason in prediction.reasons),
    }
    row = {f"{kind}:{prediction.column}": cell for kind, cell in cells.items()}
    return row | {f"p:{prediction.column}={level}": chance for level, chance in zip(levels, prediction.probabilities)}


def _row(embedding: Any, group: str, described: Any) -> dict[str, object]:
    if embedding.error:
        return {"sample": embedding.sample, "status": "refused", "problem": embedding.error}

    quality = embedding.quality
    flags = ",".join(_messages.spelling("QualityFlag", flag) for flag in quality.flags)
    row = {
        "sample": embedding.sample,
        "group": group,
        "status": "flagged" if flags else "ok",
        "problem": flags,
    }
    row |= {column: getattr(quality, column) for column in QUALITY_COLUMNS + SOURCE_COLUMNS}
    row |= {f"coverage:{program}": share for program, share in zip(described.programs, quality.program_coverage)}
    row |= {f"evidence:{entry.group}": entry.relative_elbo for entry in embedding.group_evidence}
    for factors in (embedding.shared, embedding.specific, embedding.others):
        row |= dict(zip(factors.programs, factors.means))
        row |= {f"sd:{program}": value for program, value in zip(factors.programs, factors.standard_deviations)}
        row |= {f"percentile:{program}": value for program, value in zip(factors.programs, factors.percentiles)}
    for share in embedding.shares:
        row |= {f"share:{share.group}": share.share, f"share_sd:{share.group}": share.standard_deviation}
    for prediction, predictor in zip(embedding.predictions, described.predictors):
        row |= _prediction(prediction, predictor.levels)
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
