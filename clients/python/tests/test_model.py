import html
import shutil
import tempfile
import tracemalloc

import anndata
import numpy as np
import pandas as pd
import pytest
from conftest import DATA, FIXTURES, QUICK, as_anndata, assert_same_numbers, table
from scipy import sparse

import mssvae


def test_fit_of_anndata_equals_the_command_line_and_fills_scanpys_places(reference, matrix, sheet, tmp_path):
    adata = as_anndata(matrix, sheet)
    adata.layers["fpkm"], adata.X = adata.X, adata.X.log1p()
    model = mssvae.fit(adata, tmp_path / "model", group="group", layer="fpkm", **QUICK)

    expected = table(reference / "model/embeddings.tsv")
    assert_same_numbers(model.factors(), expected)
    programs = list(adata.uns["mssvae_programs"])
    np.testing.assert_allclose(
        adata.obsm["X_mssvae"],
        expected.loc[adata.obs_names, programs].fillna(0),
        atol=1e-5,
    )
    loadings = table(reference / "model/loadings.tsv").reindex(adata.var_names, fill_value=0)
    np.testing.assert_allclose(adata.varm["mssvae_loadings"], loadings, atol=1e-5)
    assert set(model.associations()["column"]) == {"group", "media", "pseudotime"}
    adata.write_h5ad(tmp_path / "annotated.h5ad")


def test_fit_of_a_frame_joins_its_sheet_by_name(reference, matrix, sheet, tmp_path):
    shuffled = sheet.sample(frac=1, random_state=1).reset_index()
    model = mssvae.fit(matrix, tmp_path / "model", samples=shuffled, group="group", **QUICK)
    assert_same_numbers(model.factors(), table(reference / "model/embeddings.tsv"))


def test_a_sheet_with_a_row_per_subject_and_untidy_ages(matrix, sheet, tmp_path):
    donors = [f"d{cell % 30}" for cell in range(len(sheet))]
    ages = ["85+", "refused", "declined", *(f"{30 + donor} years" for donor in range(27))]
    per_donor = pd.DataFrame({"donor": donors[:30], "age": ages})
    adata = as_anndata(matrix, sheet.assign(donor=donors))
    flags = {"missing": ["refused", "declined"], **QUICK}
    with pytest.warns(mssvae.MssvaeWarning, match="'declined'.*'refused' counts as missing"):
        model = mssvae.fit(adata, tmp_path / "model", samples=per_donor, group="group", subject="donor", **flags)

    tests = model.associations().query("column == 'age'")
    assert set(tests["measure"]) == {"rank correlation"} and tests["n"].max() == 28


@pytest.mark.parametrize(
    "turn",
    [lambda frame: frame, lambda frame: frame.T],
    ids=["genes in rows", "samples in rows"],
)
def test_tables_read_without_an_index_are_not_joined_by_position(model, reference, matrix, sheet, turn):
    reversed_sheet = sheet.iloc[::-1].reset_index()
    scores = model.embed(turn(matrix).reset_index(), samples=reversed_sheet, quiet=True)
    assert_same_numbers(scores, table(reference / "known.tsv"))


def test_a_sorted_sheets_row_numbers_are_no_names(model, new_cells):
    sheet = pd.DataFrame({"id": [1, 2, 3, 4, np.nan], "group": ["h72", "h48", "h24", "h0", "h0"]}).sort_values("group")
    scores = model.embed(
        new_cells.set_axis(["1", "2", "3", "4"], axis="columns"),
        samples=sheet,
        quiet=True,
    )
    assert list(scores["group"]) == ["h72", "h48", "h24", "h0"]


def test_a_numbered_category_stays_one(matrix, sheet, tmp_path):
    sheet["site"] = pd.Categorical(np.arange(len(sheet)) % 3)
    model = mssvae.fit(
        as_anndata(matrix, sheet),
        tmp_path / "model",
        group="group",
        covariates="site",
        **QUICK,
    )
    assert model.manifest["covariates"][0]["levels"] == ["0", "1", "2"]
    for tested in (model.associations(), model.associations(sheet, quiet=True)):
        assert set(tested.loc[tested["column"] == "site", "measure"]) == {"rank-biserial correlation"}
    assert not model.embed(matrix, samples=sheet, quiet=True)["problem"].str.contains("covariate").any()


def test_genes_taken_for_samples_are_pointed_out(matrix, tmp_path):
    with pytest.warns(mssvae.MssvaeWarning, match="have the names of genes"):
        mssvae.fit(matrix.iloc[:200], tmp_path / "model", **QUICK)


def test_a_fact_among_the_genes_is_pointed_out(model, new_cells):
    with pytest.warns(mssvae.MssvaeWarning, match=r"\['age'\] are read as genes"):
        model.embed(new_cells.T.assign(age=40, smokes=True), quiet=True)


def test_loadings_follow_ensembl_ids_of_another_version(matrix, sheet, tmp_path):
    def versioned(version):
        return as_anndata(
            matrix.set_axis([f"ENSG9{row:010}.{version}" for row in range(len(matrix))]),
            sheet,
        )

    old, new = versioned(1), versioned(2)
    mssvae.fit(old, tmp_path / "model", group="group", **QUICK).embed(new, quiet=True)
    assert old.varm["mssvae_loadings"].any()
    np.testing.assert_array_equal(new.varm["mssvae_loadings"], old.varm["mssvae_loadings"])


def test_loadings_that_miss_genes_of_other_names_are_pointed_out(model, new_cells):
    adata = as_anndata(new_cells)
    adata.var["gene_symbol"] = adata.var_names
    adata.var_names = [f"probe{row}" for row in range(adata.n_vars)]
    with pytest.warns(mssvae.MssvaeWarning, match="var_names has 0 of the model's 500 genes"):
        model.embed(adata, quiet=True)


def test_dropped_and_oddly_named_samples_keep_their_rows(matrix, sheet, tmp_path):
    adata = as_anndata(matrix, sheet)
    adata.obs_names = ["007", "NA", ' "quoted" ', "e\u0301", *adata.obs_names[4:]]
    adata.obs["time/point"] = adata.obs.pop("group").mask(np.arange(adata.n_obs) == 5)
    adata.obs["notes"] = [None, 1, "two\nlines", *[[]] * (adata.n_obs - 3)]
    with pytest.warns(mssvae.MssvaeWarning) as caught:
        model = mssvae.fit(
            adata,
            tmp_path / "model",
            group="time/point",
            covariates="pseudotime",
            **QUICK,
        )

    assert any(adata.obs_names[5] in str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught if warning.category is mssvae.MssvaeWarning} == {__file__}
    assert list(np.flatnonzero(adata.obs["mssvae_status"] == "dropped")) == [5]
    assert list(np.flatnonzero(np.isnan(adata.obsm["X_mssvae"]).any(axis=1))) == [5]
    assert list(model.factors().index[:2]) == ["007", "NA"]

    trained = np.delete(adata.obsm["X_mssvae"], 5, axis=0)
    model.embed(adata, quiet=True)
    np.testing.assert_allclose(np.delete(adata.obsm["X_mssvae"], 5, axis=0), trained, atol=1e-3)


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.T,
        lambda frame: frame.T.astype(pd.SparseDtype(float, 0)),
        lambda frame: as_anndata(frame.iloc[::-1]),
        lambda frame: anndata.AnnData(frame.T.astype(np.float32)),
        lambda frame: DATA / "new_cells.tsv",
    ],
)
def test_embed_equals_the_command_line(model, reference, new_cells, form):
    scores = model.embed(form(new_cells), details=True, group_evidence=True, quiet=True)
    expected = table(reference / "new.tsv")
    assert list(scores.columns) == list(expected.columns)
    assert_same_numbers(scores, expected)


def test_embed_reads_a_backed_file_and_its_groups(model, reference, matrix, sheet, tmp_path):
    as_anndata(matrix, sheet).write_h5ad(tmp_path / "cells.h5ad")
    scores = model.embed(anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r"), quiet=True)
    assert_same_numbers(scores, table(reference / "known.tsv"))
    assert list(scores["group"]) == list(sheet.loc[scores.index, "group"])

    with pytest.warns(mssvae.MssvaeWarning, match="view of a backed"):
        first = model.embed(anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")[:5], quiet=True)
    assert_same_numbers(first, table(reference / "known.tsv").iloc[:5])


def test_logs_in_x_get_the_name_of_the_counts():
    adata = as_anndata(table(FIXTURES / "format-1/nb.samples.tsv"))
    adata.layers["counts"], adata.X = adata.X, adata.X.log1p()
    with pytest.raises(mssvae.MssvaeError, match="Give raw counts. The file also has 'counts'"):
        mssvae.load(FIXTURES / "format-1/nb").embed(adata)


def test_sparse_data_stays_sparse(model, matrix):
    unknown = pd.DataFrame(index=[*matrix.index, *(f"other{number}" for number in range(100_000))])
    values = sparse.csr_matrix(matrix.T.to_numpy(dtype=np.float32))
    values.resize(values.shape[0], len(unknown))
    adata = anndata.AnnData(values.tocsc(), var=unknown)

    tracemalloc.start()
    model.embed(adata, quiet=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * adata.n_obs * adata.n_vars * 4
    assert np.isfinite(adata.obsm["X_mssvae"]).all()


def test_tables_equal_the_files(model, reference, sheet):
    assert list(model.programs().index) == list(table(reference / "model/loadings.tsv").columns)
    assert model.programs()["size"].to_dict() == model.members().groupby("program").size().to_dict()
    assert_same_numbers(model.presence().set_index("program"), table(reference / "model/presence.tsv"))
    tested = model.associations(sheet, quiet=True)
    assert_same_numbers(tested.set_index("program"), table(reference / "associations.tsv"))


def test_associations_keep_a_level_that_a_spreadsheet_would_run(model, sheet):
    marker = pd.DataFrame({"marker": np.where(np.arange(len(sheet)) % 2, "+", "-")}, index=sheet.index)
    tested = model.associations(marker, quiet=True)
    assert set(tested.loc[tested["column"] == "marker", "level"]) == {"+", "-"}


def test_survival_is_adjusted_and_drawn(model, sheet, tmp_path):
    score = model.factors()["shared_1"]
    clinical = pd.DataFrame(
        {"days": score.rank(ascending=False) // 4 + np.arange(len(score)) % 40, "age": np.arange(len(score)) % 7}
    ).assign(state=np.where(np.arange(len(score)) % 3, "worse", "same"))
    tested = model.associations(
        clinical, survival=("days", "state"), covariates="age", event="worse", curves=tmp_path / "os.html", quiet=True
    )
    row = tested.set_index(["program", "column"]).loc["shared_1", "days"]
    assert row["effect_low"] > 1
    assert "adjusted for age" in (tmp_path / "os.html").read_text("utf-8")


def test_labels_take_the_users_sets(model, tmp_path):
    genes = model.members().query("program == 'shared_1'")["gene"]
    (tmp_path / "own.gmt").write_text("\t".join(["mine", "", *genes]))
    assert model.labels(quiet=True)["label"].equals(model.programs()["label"])
    assert model.labels(tmp_path / "own.gmt", quiet=True).loc["shared_1", "label"].startswith("mine")


def test_report_shows_in_a_frame_of_its_own(model):
    shown = model.report()._repr_html_()
    assert shown.count("<") == 2
    page = html.unescape(shown.split('srcdoc="')[1].split('"')[0])
    assert (
        "".join(page.split('<base href="about:srcdoc">')) == (model.folder / "report.html").read_text("utf-8") != page
    )


def test_extend_keeps_the_programs(model, matrix, sheet, tmp_path):
    other = as_anndata(matrix, sheet)[:60].copy()
    other.obs["group"] = "other"
    extended = model.extend(other, tmp_path / "extended", quiet=True)
    assert extended.groups == [*model.groups, "other"]
    assert extended.program_names[: len(model.program_names)] == model.program_names


def test_a_model_of_the_first_release_opens():
    model = mssvae.load(FIXTURES / "format-1/nb")
    scores = model.embed(
        table(FIXTURES / "format-1/nb.samples.tsv"),
        samples=table(FIXTURES / "format-1/sheet.tsv"),
    )
    assert_same_numbers(
        scores[model.program_names],
        table(FIXTURES / "format-1/nb.expected.tsv")[model.program_names],
        1e-4,
    )
    with pytest.raises(mssvae.MssvaeError, match="presence.tsv is not there"):
        model.presence()


def test_a_path_may_start_at_home(model, monkeypatch):
    monkeypatch.setenv("HOME", str(model.folder.parent))
    assert mssvae.load("~/model").folder == model.folder


def test_a_damaged_model_is_refused(model, tmp_path):
    shutil.copytree(model.folder, tmp_path / "copy")
    with open(tmp_path / "copy/members.tsv", "a") as file:
        file.write("x")
    with pytest.raises(mssvae.MssvaeError, match="members.tsv"):
        mssvae.load(tmp_path / "copy")


def test_the_programs_own_error_is_raised_and_no_data_is_left(matrix, sheet, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(
        mssvae.MssvaeError,
        match="^data.h5ad: there is no column 'disease'. Use one of 'group'",
    ):
        mssvae.fit(as_anndata(matrix, sheet), tmp_path / "model", group="disease")
    with pytest.raises(mssvae.MssvaeError, match="Unknown option '--epoch"):
        mssvae.fit(as_anndata(matrix, sheet), tmp_path / "model", epoch=3)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "error, words, arguments",
    [
        (TypeError, "not a ndarray", lambda frame: {"data": frame.to_numpy()}),
        (
            ValueError,
            "no matrix 'counts'",
            lambda frame: {"data": as_anndata(frame), "layer": "counts"},
        ),
        (ValueError, "make_unique", lambda frame: {"data": as_anndata(frame)[[0, 0]]}),
        (
            ValueError,
            "names none of the samples",
            lambda frame: {"data": frame, "samples": pd.DataFrame({"a": ["b"]})},
        ),
        (
            ValueError,
            "more than once",
            lambda frame: {"data": frame, "samples": frame.T.iloc[[0, 0], :1]},
        ),
        (
            ValueError,
            "no names by which",
            lambda frame: {"data": frame.T.reset_index(drop=True), "samples": frame.T},
        ),
        (
            ValueError,
            "such as '-'",
            lambda frame: {"data": frame.assign(odd=["-", *frame.iloc[1:, 0]])},
        ),
        (
            ValueError,
            "could name the samples",
            lambda frame: {
                "data": frame,
                "samples": pd.DataFrame({"a": frame.columns, "b": frame.columns[::-1]}),
            },
        ),
    ],
)
def test_unusable_objects_are_named(new_cells, tmp_path, error, words, arguments):
    with pytest.raises(error, match=words):
        mssvae.fit(out=tmp_path / "model", **arguments(new_cells))


def test_fit_of_several_studies_keeps_their_genes_and_scales(matrix, tmp_path):
    amounts = as_anndata(matrix.iloc[:600, :130])
    logs = np.log10(1 + matrix.iloc[200:800, 130:]).T
    model = mssvae.fit(
        {"amounts": amounts, "logs": logs - logs.mean()},
        tmp_path / "model",
        epochs=5,
        quiet=True,
    )

    assert model.groups == ["amounts", "logs"]
    assert len(model.loadings()) > 700
    assert model.presence()["measured"].min() < 1
    expected = model.factors().loc[amounts.obs_names, model.program_names].fillna(0)
    np.testing.assert_allclose(amounts.obsm["X_mssvae"], expected, atol=1e-5)


def test_a_sparse_frames_zeros_are_zeros(model, reference, new_cells):
    cells = as_anndata(new_cells)
    frame = pd.DataFrame.sparse.from_spmatrix(cells.X, index=cells.obs_names, columns=cells.var_names)
    scores = model.embed(frame, details=True, group_evidence=True, quiet=True)
    assert_same_numbers(scores, table(reference / "new.tsv"))


def test_programs_are_columns_to_colour_by_and_no_traits(matrix, sheet, tmp_path):
    adata = as_anndata(matrix, sheet.assign(shared_2="mine"))
    for _ in range(2):
        with pytest.warns(mssvae.MssvaeWarning, match="obs has its own"):
            model = mssvae.fit(adata, tmp_path / "model", force=True, **QUICK)
    np.testing.assert_array_equal(adata.obs["shared_1"], adata.obsm["X_mssvae"][:, 0])
    assert set(adata.obs["shared_2"]) == {"mine"}
    assert "shared_1" not in set(model.associations()["column"])


def test_a_refused_cell_comes_with_a_recipe(model, new_cells):
    new_cells.iloc[:, 0] = 0
    with pytest.warns(mssvae.MssvaeWarning, match="before sc.pp.neighbors"):
        model.embed(as_anndata(new_cells), quiet=True)


def test_only_real_layers_are_offered(model, new_cells):
    adata = as_anndata(new_cells)
    adata.layers["counts"] = adata.X
    with pytest.raises(ValueError, match=r"one of \['counts'\]"):
        model.embed(adata, layer="count")


def test_validate_passes_the_models_own_cells_and_fails_shuffled_genes(model, matrix, sheet, tmp_path):
    shuffled = matrix.set_axis(np.random.default_rng(0).permutation(matrix.index))

    own = model.validate(matrix, tmp_path / "own", samples=sheet, quiet=True)
    other = model.validate(shuffled, tmp_path / "other", samples=sheet, quiet=True)

    assert own.verdict == "use it as it is" and "replicated" in set(own.associations()["result"])
    assert set(own.shift()["among"]) == set(model.groups) and own.calls().empty
    assert other.verdict == "do not use it" and "yes" not in set(other.programs()["holds"])


def test_scores_without_a_column_lack_the_programs_that_follow_it(model, new_cells):
    adata = as_anndata(new_cells)
    with pytest.raises(ValueError, match="model.embed"):
        model.scores_without("group", adata)
    model.embed(adata, quiet=True)
    tests = model.associations().query("column == 'group'").set_index("program")

    kept = model.scores_without("group", adata)

    assert tests["effect"].abs().idxmax() not in kept and 0 < kept.shape[1] < len(model.program_names)
    assert set(tests.index[tests["adjusted_p"] > 0.05]) & set(kept) == {
        name for name in tests.index[tests["adjusted_p"] > 0.05] if name.startswith("shared")
    }
    with pytest.raises(ValueError, match="tested no column"):
        model.scores_without("batch", adata)


def test_associations_within_types_keep_the_files_that_are_named(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = pd.read_csv(model.folder / "embeddings.tsv", sep="\t", index_col=0).index
    sheet = pd.DataFrame({"kind": np.arange(len(cells)) % 2}, cells).replace({0: "a", 1: "b"})

    model.associations(sheet, within="kind", report="r.html", mix="mix.tsv", quiet=True)

    assert {path.name for path in tmp_path.iterdir()} == {"r.html", "mix.tsv"}
    with pytest.raises(ValueError, match="samples="):
        model.associations(out="lost.tsv")


def test_embed_sums_up_cells_by_subject_and_type(model, new_cells, tmp_path):
    sheet = pd.DataFrame({"donor": "one", "kind": "a"}, new_cells.columns)
    scores = model.embed(new_cells, samples=sheet, subject="donor", within="kind", by_subject=tmp_path / "s.tsv")

    (row,) = pd.read_csv(tmp_path / "s.tsv", sep="\t").itertuples()
    assert (row.subject, row.type, row.cells) == ("one", "a", len(scores))
    assert row.shared_1 == pytest.approx(scores["shared_1"].mean(), abs=1e-4)
