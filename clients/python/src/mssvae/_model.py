"""Fitting, and the model folder that it gives."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData

from . import _plots, _programs, _scanpy, _tables
from ._cohort import AnyPath, Orientation, Reading, label_columns
from ._errors import MssvaeError
from ._programs import absolute
from ._report import Report
from ._staging import Data, Sheet, studies, workspace
from ._validation import Validation


def fit(
    data: Data,
    out: AnyPath,
    *,
    samples: Sheet = None,
    group: str | None = None,
    batch: str | None = None,
    covariates: str | Sequence[str] = (),
    subject: str | None = None,
    layer: str | None = None,
    orientation: Orientation | None = None,
    key: str = "mssvae",
    quiet: bool = False,
    **flags: object,
) -> "Model":
    """Fits a model, and writes its folder.

    An AnnData gets `obsm["X_mssvae"]`, `varm["mssvae_loadings"]`, `uns["mssvae_programs"]` and `obs["mssvae_status"]`.
    Each program is also a column of `obs`, to colour plots by.
    In `obsm`, another group's program is zero, and a sample that the fit dropped is NaN.

    Args:
        data: An AnnData or a DataFrame; a list of those, or a dict by name, for several studies; or the paths of
            files that the command line reads. Studies may differ in their genes and their scales.
        out: The model folder to write. `force=True` replaces one, and `resume=True` goes on after an interruption.
        samples: Facts about the samples besides `obs`. It is joined by its index, or by a column of names.
        group: The column with each sample's disease, hospital or study.
        batch: The column with a nuisance batch.
        covariates: Columns whose effect is removed, such as age.
        subject: The column that says which samples or cells are of one person.
        layer: The AnnData's layer with the counts, or "raw". The default is X.
        orientation: Of a DataFrame. Its rows are samples, unless its columns are the ones that `samples` names.
        key: Takes the place of "mssvae" in the AnnData's keys.
        quiet: Hides the progress, and not the warnings.
        flags: Any other flag of `mssvae-train fit`, such as `top_genes=2000` or `libtorch=torch.__path__[0]`.
    """
    annotated = {name: study for name, study in studies(data).items() if isinstance(study, AnnData)}
    for study in annotated.values():
        _scanpy.require_distinct_samples(study)

    reading = Reading(None, layer, orientation, label_columns(group, batch, covariates, subject), subject=subject)
    labels = {
        "group": group,
        "batch": batch,
        "covariate": label_columns(covariates),
        "subject": subject,
    }
    with workspace(_programs.TRAIN, quiet) as work:
        inputs = work.inputs(data, samples, reading, labels)
        work.run(["fit", *inputs, "--out", absolute(out), *_programs.flags(flags)])

    model = Model(out)
    for name, study in annotated.items():
        scores = _scanpy.in_order_of(study, model.factors(), name)
        loadings = model.loadings()
        if len(studies(data)) > 1:
            # A study lacks the genes that only the others have.
            scores = scores.assign(coverage=0)
        _scanpy.annotate(study, key, scores, model.program_names, loadings)
    return model


def load(folder: AnyPath) -> "Model":
    """Opens a model folder of any release, and checks its files against their hashes."""
    return Model(folder)


class Model:
    """A model folder. Its tables come as DataFrames with the columns of its files."""

    def __init__(self, folder: AnyPath) -> None:
        self.folder = Path(absolute(folder))
        _programs.run(_programs.INFER, ["verify", str(self.folder)])
        self.manifest: dict[str, Any] = json.loads((self.folder / "model.json").read_text(encoding="utf-8"))

    def __repr__(self) -> str:
        return f"<mssvae.Model {self.folder}: {len(self.program_names)} programs, {len(self.groups)} groups>"

    @property
    def groups(self) -> list[str]:
        return list(self.manifest["groups"])

    @property
    def program_names(self) -> list[str]:
        return [program["name"] for program in self.manifest["programs"]]

    def programs(self) -> pd.DataFrame:
        """By program: its owner, size, label and stability. Rely on one from a stability of 0.7."""
        rows = [{**program, "program": program["name"]} for program in self.manifest["programs"]]
        return pd.DataFrame(rows, columns=_tables.PROGRAM_COLUMNS).astype({"stability": float}).set_index("program")

    def members(self) -> pd.DataFrame:
        """A row for each gene of each program, strongest first."""
        return self._table("members.tsv")

    def presence(self) -> pd.DataFrame:
        """A row for each program in each group, with `present` as yes, no or unsure."""
        return self._table("presence.tsv")

    def plot_presence(self, ax: Any = None) -> Any:
        """Draws that table with matplotlib, on the given axes or on new ones, and returns them."""
        return _plots.presence(self.presence(), self.programs()["label"], ax)

    def signatures(self) -> pd.DataFrame:
        """A row for each gene that surely sets a group apart, the largest difference first."""
        return self._table("signatures.tsv")

    def predictors(self) -> pd.DataFrame:
        """By learnt column: its cross-validated accuracy, or for survival its concordance, beside that of chance."""
        rows = [
            (each["column"], each["errorRate"], *each["promise"]["accuracy"].values(), each["promise"]["chance"])
            for each in self.manifest.get("predictors", [])
        ]
        columns = ["column", "error_rate", "accuracy", "accuracy_low", "accuracy_high", "chance"]
        return pd.DataFrame(rows, columns=columns).set_index("column")

    def enrichment(self) -> pd.DataFrame:
        """The GO terms that each program is enriched in."""
        return self._table("enrichment.tsv")

    def loadings(self) -> pd.DataFrame:
        """W: the modelled genes by the programs."""
        return _tables.by_name(self._table("loadings.tsv"))

    def factors(self) -> pd.DataFrame:
        """The fit's own samples by the programs, with NaN for another group's, and then `group` and `split`."""
        return _tables.by_name(self._table("embeddings.tsv"))

    def scores_without(self, column: str, adata: AnnData, key: str = "mssvae") -> pd.DataFrame:
        """An AnnData's factors without the programs that follow a column of the fit's sheet, for a map that mixes it.

        A program follows the column if their association is significant and at least of middling size. A group's own
        program follows the column of the groups.
        """
        if f"X_{key}" not in adata.obsm:
            raise ValueError(f"This AnnData has no X_{key}. Call `model.embed(adata)` first.")
        tests = self.associations()
        if column not in set(tests["column"]):
            raise ValueError(f"The fit tested no column {column!r}. Name one of {sorted(set(tests['column']))}.")
        tests = tests[(tests["column"] == column) & (tests["adjusted_p"] < 0.05)]
        least = tests["measure"].map(lambda measure: 0.3 if "correlation" in measure else 0.5)
        following = set(tests["program"][tests["effect"].abs() >= least])
        if column == self.manifest.get("groupColumn"):
            following |= set(self.programs().query("owner != 'shared'").index)
        scores = pd.DataFrame(adata.obsm[f"X_{key}"], adata.obs_names, self.program_names)
        return scores.drop(columns=list(following))

    def labels(self, gmt: AnyPath | None = None, *, quiet: bool = False) -> pd.DataFrame:
        """By program: its label by today's catalogue or by your own gene sets, and the genes that earned it."""
        with workspace(_programs.TRAIN, quiet) as work:
            options = _programs.flags({"gmt": gmt})
            work.run(["label", str(self.folder), *options, "--out", "result.tsv"])
            return _tables.without_formula_guards(_tables.read(work.folder / "result.tsv")).set_index("program")

    def associations(
        self,
        samples: Sheet = None,
        *,
        subject: str | None = None,
        covariates: str | Sequence[str] = (),
        survival: tuple[str, str] | None = None,
        curves: AnyPath | None = None,
        within: str | None = None,
        out: AnyPath | None = None,
        quiet: bool = False,
        **flags: object,
    ) -> pd.DataFrame:
        """Every program tested against every usable column: those of the fit, or those of the given sheet.

        Args:
            subject: The column that says which samples or cells are of one person.
            covariates: Columns that every test is adjusted for.
            survival: The columns of the time and of the event, for a Cox model of each program.
            curves: Where to write the page of Kaplan-Meier curves.
            within: The column, such as the cell type, inside whose levels everything is tested.
            out: Where to keep the table. With `within`, the page and the tables of subjects and mix go beside it.
            flags: Any other flag of `mssvae-train associate`, such as `reference="knockout=control"`.
        """
        columns = {
            "subject": subject,
            "covariate": label_columns(covariates),
            "survival": survival and ",".join(survival),
            "within": within,
        }
        options = _programs.flags({**columns, **flags})
        if samples is None:
            if options or out or curves:
                raise ValueError("The arguments name columns of samples=, so give that too.")
            return self._table("associations.tsv")

        with workspace(_programs.TRAIN, quiet) as work:
            options += [*work.sheet(samples), *_programs.flags({"curves": curves and absolute(curves)})]
            result = absolute(out) if out else "result.tsv"
            work.run(["associate", str(self.folder), *options, "--out", result])
            return _tables.without_formula_guards(_tables.read(work.folder / result))

    def report(self, height: int = 800) -> Report:
        """Shows in a notebook; elsewhere call its `open`."""
        return Report(self._file("report.html"), height)

    def embed(
        self,
        data: Data,
        *,
        samples: Sheet = None,
        group: str | None = None,
        batch: str | None = None,
        layer: str | None = None,
        orientation: Orientation | None = None,
        key: str = "mssvae",
        subject: str | None = None,
        within: str | None = None,
        by_subject: AnyPath | None = None,
        quiet: bool = False,
        **flags: object,
    ) -> pd.DataFrame:
        """Scores new samples: a row each, with a column per program and then its quality. Read `status` first.

        The arguments are those of `fit`, and an AnnData is annotated likewise. Columns that the fit used are found by
        their names. `flags` are those of `mssvae-infer embed`, such as `details=True` or `all_programs=True`.
        The file `by_subject` gets a row for each `subject` and each type of the column `within`.
        """
        if (subject or within) and not by_subject:
            raise ValueError("subject= and within= are for the table of subjects, so name its file with by_subject=.")
        flags |= {"subject": subject, "within": within, "by_subject": by_subject and absolute(by_subject)}

        # Format 1 stored no column's name, and took a sheet's column `group`.
        takes_usual = not self.manifest.get("groupColumn") and self.manifest["groups"] != ["all"]
        if takes_usual and isinstance(samples, pd.DataFrame) and "group" in samples:
            group = group or "group"

        loadings = self.loadings()
        columns = label_columns(group, batch, subject, within, self._label_columns())
        subject = subject or self.manifest.get("subjectColumn")
        reading = Reading(None, layer, orientation, columns, list(loadings.index), subject)
        with workspace(_programs.INFER, quiet) as work:
            inputs = work.inputs(data, samples, reading, {"group": group, "batch": batch})
            work.run(
                [
                    "embed",
                    str(self.folder),
                    *inputs,
                    "--out",
                    "result.tsv",
                    *_programs.flags(flags),
                ]
            )
            scores = _tables.by_name(_tables.read(work.folder / "result.tsv"))

        if isinstance(data, AnnData):
            _scanpy.annotate(data, key, scores, self.program_names, loadings)
        return scores

    def extend(
        self,
        data: Data,
        out: AnyPath,
        *,
        samples: Sheet = None,
        group: str | None = None,
        batch: str | None = None,
        subject: str | None = None,
        layer: str | None = None,
        orientation: Orientation | None = None,
        quiet: bool = False,
        **flags: object,
    ) -> "Model":
        """A new model with this one's programs and the data's batches or groups.

        The arguments are those of `fit`. An AnnData is left as it is; the new model's `embed` annotates it.
        `anchor=` says what ties a new site to the model: "groups", "pairs", "none" or a learnt column.
        """
        reading = Reading(None, layer, orientation, label_columns(group, batch, subject), subject=subject)
        labels = {"group": group, "batch": batch, "subject": subject}
        self._train("extend", data, samples, reading, labels, {"out": absolute(out), **flags}, quiet)
        return Model(out)

    def learn(
        self,
        data: Data,
        out: AnyPath,
        *,
        predict: str | None = None,
        survival: tuple[str, str] | None = None,
        samples: Sheet = None,
        batch: str | None = None,
        subject: str | None = None,
        layer: str | None = None,
        orientation: Orientation | None = None,
        quiet: bool = False,
        **flags: object,
    ) -> "Model":
        """A new model with this one's scores, whose `embed` also gives a call or a risk. Neither is a diagnosis.

        Args:
            predict: A column of categories, such as a subtype.
            survival: In its place, the columns of a time and of its event.
            flags: Any other flag of `mssvae-train learn`, such as `error_rate=0.1`.
        """
        reading = Reading(None, layer, orientation, label_columns(predict, survival, batch, subject), subject=subject)
        labels = {"predict": predict, "survival": survival and list(survival), "batch": batch, "subject": subject}
        self._train("learn", data, samples, reading, labels, {"out": absolute(out), **flags}, quiet)
        return Model(out)

    def validate(
        self,
        data: Data,
        out: AnyPath,
        *,
        samples: Sheet = None,
        group: str | None = None,
        batch: str | None = None,
        subject: str | None = None,
        layer: str | None = None,
        orientation: Orientation | None = None,
        quiet: bool = False,
        **flags: object,
    ) -> Validation:
        """Tries the model on an independent cohort from any platform, and writes what it finds to the folder `out`.

        The arguments are those of `fit`. `flags` are those of `mssvae-train validate`, such as `error_rate=0.01`.
        """
        reading = Reading(None, layer, orientation, label_columns(group, batch, subject), subject=subject)
        labels = {"group": group, "batch": batch, "subject": subject}
        self._train("validate", data, samples, reading, labels, {"out": absolute(out), **flags}, quiet)
        return Validation(out)

    def _train(
        self,
        command: str,
        data: Data,
        samples: Sheet,
        reading: Reading,
        labels: Mapping[str, object],
        flags: Mapping[str, object],
        quiet: bool,
    ) -> None:
        columns = label_columns(reading.label_columns, self._label_columns())
        reading = replace(reading, label_columns=columns, model_genes=list(self.loadings().index))
        with workspace(_programs.TRAIN, quiet) as work:
            work.run([command, str(self.folder), *work.inputs(data, samples, reading, labels), *_programs.flags(flags)])

    def _label_columns(self) -> list[str]:
        covariates = [covariate["name"] for covariate in self.manifest.get("covariates", [])]
        return label_columns(
            self.manifest.get("groupColumn"),
            self.manifest.get("batchColumn"),
            ["study", "source"] if self.manifest.get("studies") or self.manifest.get("extensions") else [],
            covariates,
        )

    def _table(self, name: str) -> pd.DataFrame:
        return _tables.read(self._file(name))

    def _file(self, name: str) -> Path:
        path = self.folder / name
        if not path.is_file():
            raise MssvaeError(
                f"{path} is not there. Use the whole folder that the fit wrote. " "An earlier format needs a new fit."
            )
        return path
