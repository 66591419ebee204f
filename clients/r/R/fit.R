#' Fit or extend a model
#'
#' `mssvae_fit()` finds the gene programs and writes a model folder. `mssvae_extend()` writes a new one with a model's
#' programs and the data's new batches or groups. [mssvae_reduce()] then puts the factors in your object.
#'
#' Progress comes as messages, warnings have the class `mssvae_warning`, and errors `mssvae_error`. An interrupted fit
#' leaves a checkpoint, and the same call with `resume = TRUE` goes on from it.
#'
#' @param x A matrix of genes by samples, dense or sparse; a `SummarizedExperiment` or `SingleCellExperiment`; a
#'   `Seurat` object; a list of those, for studies that may differ in their genes and scales; or the paths of files
#'   that the command line reads.
#' @param out The model folder to write. `force = TRUE` replaces one.
#' @param samples A data frame of facts about the samples, besides those in the object. It is joined by its row names,
#'   or by a column of names.
#' @param group The column with each sample's disease, hospital or study.
#' @param batch The column with a nuisance batch.
#' @param covariates Columns whose effect is removed, such as age.
#' @param subject The column that says which samples or cells are of one person.
#' @param assay A `SummarizedExperiment`'s only assay by default, or else `"counts"`; a `Seurat` object's default one.
#' @param layer Of a `Seurat` assay; `"counts"` by default.
#' @param quiet Hides the progress, and not the warnings.
#' @param ... Any other flag of the command, such as `top_genes = 2000`, or for an extension `anchor = "pairs"`.
#' @param model A model from `mssvae_fit()` or [mssvae_load()].
#' @return The new model.
#' @examples
#' \dontrun{
#' model <- mssvae_fit(cells, "model", group = "disease", subject = "donor")
#' mssvae_programs(model)
#' cells <- mssvae_reduce(cells, model)
#' }
#' @export
mssvae_fit <- function(x, out, samples = NULL, group = NULL, batch = NULL, covariates = NULL, subject = NULL,
                       assay = NULL, layer = NULL, quiet = FALSE, ...) {
  flags <- list(out = absolute(out), group = group, batch = batch, covariate = covariates, subject = subject, ...)
  with_workspace(function(folder) {
    run("mssvae-train", c("fit", stage(x, folder, samples, assay, layer, subject), as_flags(flags)), folder, quiet)
  })
  mssvae_load(out)
}

#' @rdname mssvae_fit
#' @export
mssvae_extend <- function(model, x, out, samples = NULL, group = NULL, batch = NULL, subject = NULL,
                          assay = NULL, layer = NULL, quiet = FALSE, ...) {
  flags <- list(out = absolute(out), group = group, batch = batch, subject = subject, ...)
  train_on("extend", model, x, samples, assay, layer, flags, quiet)
  mssvae_load(out)
}

#' Learn a call or a risk
#'
#' Writes a new model with the same scores, whose [mssvae_embed()] also gives each sample a call with the set of levels
#' that cannot be ruled out, or a risk. Neither is a diagnosis.
#'
#' @inheritParams mssvae_fit
#' @param predict A column of categories, such as a subtype.
#' @param survival In its place, the columns of a time and of its event.
#' @param ... Any other flag of `mssvae-train learn`, such as `error_rate = 0.1`.
#' @return The new model. [mssvae_predictors()] says how well it did.
#' @export
mssvae_learn <- function(model, x, out, predict = NULL, survival = NULL, samples = NULL, batch = NULL, subject = NULL,
                         assay = NULL, layer = NULL, quiet = FALSE, ...) {
  flags <- list(out = absolute(out), predict = predict, survival = survival, batch = batch, subject = subject, ...)
  train_on("learn", model, x, samples, assay, layer, flags, quiet)
  mssvae_load(out)
}

#' Try a model on another cohort
#'
#' Says whether its programs, associations and calls hold in an independent cohort from any platform, and how far that
#' site is shifted. The model is left as it is.
#'
#' @inheritParams mssvae_fit
#' @param out The folder for the tables and `report.html`.
#' @param ... Any other flag of `mssvae-train validate`, such as `error_rate = 0.01`.
#' @return A list: the `verdict` with its `reasons`, the `folder`, and the data frames `programs`, `associations`,
#'   `calls` and `shift`.
#' @export
mssvae_validate <- function(model, x, out, samples = NULL, group = NULL, batch = NULL, subject = NULL,
                            assay = NULL, layer = NULL, quiet = FALSE, ...) {
  flags <- list(out = absolute(out), group = group, batch = batch, subject = subject, ...)
  train_on("validate", model, x, samples, assay, layer, flags, quiet)
  table <- function(name) without_formula_guards(read_table(file.path(flags$out, paste0(name, ".tsv"))))
  list(
    verdict = table("verdict")$verdict[1], reasons = table("verdict")$reason, folder = flags$out,
    programs = by_name(table("programs")), associations = table("associations"), calls = table("calls"),
    shift = table("shift")
  )
}

train_on <- function(command, model, x, samples, assay, layer, flags, quiet) {
  with_workspace(function(folder) {
    inputs <- stage(x, folder, samples, assay, layer, flags$subject)
    run("mssvae-train", c(command, folder_of(model), inputs, as_flags(flags)), folder, quiet)
  })
}
