#' Score samples on a model's programs
#'
#' `mssvae_embed()` returns the scores as a table. `mssvae_reduce()` returns your object with them: as a reduction of a
#' `Seurat` object, a reduced dimension of a `SingleCellExperiment`, or a matrix in a `SummarizedExperiment`'s
#' `colData`. The column `mssvae_status` then says whether each sample is ok, flagged or refused.
#'
#' In the table another group's program is `NA` unless `all_programs = TRUE`, as is one of which no gene was measured.
#' In a reduction it is zero, as it is to the model, and a refused sample
#' is `NA`. Seurat numbers the dimensions, so their names are in `Misc(x[["mssvae"]], "programs")`.
#' Each program is also a column of its metadata, for `FeaturePlot()`.
#'
#' A model folder finds the columns of groups and batches by the names that they had in the fit. A server is sent only
#' those that you name.
#'
#' @inheritParams mssvae_fit
#' @param model A model from [mssvae_fit()] or [mssvae_load()], or a server from [mssvae_connect()].
#' @param ... For `mssvae_embed()`, any other flag of `mssvae-infer embed`; a server takes `details`,
#'   `group_evidence`, `all_programs`, `source`, `reference` and `explain`. For `mssvae_reduce()`, the arguments of
#'   `mssvae_embed()`.
#' @return A data frame with a row per sample, a column per program, and then its quality. Read `status` first.
#' @export
mssvae_embed <- function(model, x, samples = NULL, group = NULL, batch = NULL, assay = NULL, layer = NULL,
                         quiet = FALSE, ...) {
  if (is_server(model)) {
    return(served_scores(model, as_cohort(x, samples, assay, layer), group, batch, ...))
  }

  # Format 1 stored no column's name, and took a sheet's column `group`.
  manifest <- model_manifest(model)
  if ("group" %in% names(samples) && is.null(manifest$groupColumn) && !identical(unlist(manifest$groups), "all")) {
    group <- group %||% "group"
  }

  flags <- list(out = "result.tsv", group = group, batch = batch, ...)
  with_workspace(function(folder) {
    inputs <- stage(x, folder, samples, assay, layer, manifest$subjectColumn, for_training = FALSE)
    run("mssvae-infer", c("embed", folder_of(model), inputs, as_flags(flags)), folder, quiet)
    by_name(read_table(file.path(folder, "result.tsv")))
  })
}

#' @rdname mssvae_embed
#' @param name Takes the place of "mssvae" in the names of the reduction and the status.
#' @param without A column of the fit's sheet. The programs that follow it are left out, for a map that mixes it.
#' @export
mssvae_reduce <- function(x, model, name = "mssvae", assay = NULL, ..., without = NULL) {
  if (!inherits(x, "Seurat") && !inherits(x, "SummarizedExperiment")) {
    fail("Only a Seurat object or a SummarizedExperiment can hold a reduction. For a matrix, use mssvae_embed().")
  }

  left_out <- if (!is.null(without)) programs_following(model, without)
  scores <- mssvae_embed(model, x, assay = assay, ...)
  factors <- data.matrix(scores[setdiff(names(scores)[seq_len(match("group", names(scores)) - 1)], left_out)])
  if (ncol(factors) == 0) {
    fail("The model has no programs, so there is no reduction. Its report says why.")
  }
  factors[is.na(factors)] <- 0
  factors[scores$status == "refused", ] <- NA
  rownames(factors) <- colnames(x)
  if (anyNA(factors)) {
    warn(
      "the reduction is NA for refused samples. Leave them out before RunUMAP() or FindNeighbors(): ",
      "x[, x$", name, "_status != \"refused\"]"
    )
  }

  loadings <- if (is_server(model)) matrix(0, 0, 0) else mssvae_loadings(model)[, colnames(factors), drop = FALSE]
  x[[paste0(name, "_status")]] <- scores$status
  if (inherits(x, "Seurat")) {
    x <- with_seurat_reduction(x, factors, loadings, name, assay %||% SeuratObject::DefaultAssay(x))
  } else if (inherits(x, "SingleCellExperiment")) {
    # scater keeps a PCA's loadings under this name.
    SingleCellExperiment::reducedDim(x, name) <- structure(factors, rotation = loadings)
  } else {
    x[[name]] <- factors
  }
  x
}

with_seurat_reduction <- function(x, factors, loadings, name, assay) {
  programs <- colnames(factors)
  for (earlier in intersect(score_columns(x, intersect(name, SeuratObject::Reductions(x))), names(x[[]]))) {
    x[[earlier]] <- NULL
  }

  # A column of the user's own stays as it is.
  columns <- paste0(if (name != "mssvae") paste0(name, "_"), programs)
  is_free <- !columns %in% names(x[[]])
  if (!all(is_free)) {
    warn("the metadata have their own ", examples_of(columns[!is_free]), ". Give another `name` to get those scores.")
  }
  for (program in which(is_free)) {
    x[[columns[program]]] <- factors[, program]
  }

  key <- paste0(gsub("[^[:alnum:]]", "", name), "_")
  colnames(factors) <- paste0(key, seq_along(programs))
  misc <- list(programs = programs, mssvae_columns = columns[is_free])
  x[[name]] <- SeuratObject::CreateDimReducObject(factors, loadings, assay = assay, key = key, misc = misc)
  x
}
