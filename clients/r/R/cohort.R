# One form for every kind of object, from which the files and the requests are made:
# `values` (sparse, genes by samples), `samples` (a data frame in their order) and `genes` (likewise, or NULL).

as_cohort <- function(x, samples = NULL, assay = NULL, layer = NULL, subject = NULL) {
  if (!is.null(layer) && !inherits(x, "Seurat")) {
    fail("Only a Seurat object has layers. Choose a SummarizedExperiment's matrix with `assay`.")
  }

  cohort <- if (inherits(x, "Seurat")) {
    seurat_cohort(x, assay, layer)
  } else if (inherits(x, "SummarizedExperiment")) {
    experiment_cohort(x, assay)
  } else if (is.null(assay)) {
    list(values = x)
  } else {
    fail("A matrix has no assays. Drop `assay`.")
  }

  cohort$values <- as_sparse(cohort$values)
  cohort$samples <- plain_columns(cohort$samples, ncol(cohort$values))
  if (!is.null(samples)) {
    facts <- facts_about(cohort, samples, subject)
    cohort$samples[names(facts)] <- facts
  }
  cohort
}

experiment_cohort <- function(x, assay) {
  assays <- SummarizedExperiment::assayNames(x)
  if (is.null(assay)) {
    assay <- if (length(SummarizedExperiment::assays(x)) == 1) 1 else "counts"
  }
  if (is.character(assay) && !assay %in% assays) {
    fail("There is no assay '", assay, "'. Give `assay` as one of ", examples_of(assays), ".")
  }

  list(
    values = SummarizedExperiment::assay(x, assay),
    samples = SummarizedExperiment::colData(x),
    genes = plain_columns(SummarizedExperiment::rowData(x), nrow(x))
  )
}

seurat_cohort <- function(x, assay, layer) {
  assay <- seurat_assay(x, assay)
  layer <- layer %||% "counts"

  # SeuratObject 5 calls slots layers, and keeps one for each object that was merged.
  chosen <- x[[assay]]
  layers_of <- function(assay) getExportedValue("SeuratObject", "Layers")(assay)
  if (inherits(chosen, "Assay5") && !layer %in% layers_of(chosen)) {
    chosen <- getExportedValue("SeuratObject", "JoinLayers")(chosen)
  }
  layers <- if (inherits(chosen, "Assay5")) layers_of(chosen) else c("counts", "data", "scale.data")
  if (!layer %in% layers) {
    fail("The assay '", assay, "' has no layer '", layer, "'. Give `layer` as one of ", examples_of(layers), ".")
  }

  arguments <- list(chosen, layer)
  names(arguments) <- c("object", if (utils::packageVersion("SeuratObject") >= "5") "layer" else "slot")
  values <- do.call(SeuratObject::GetAssayData, arguments)
  if (!setequal(colnames(values), colnames(x))) {
    fail(
      "The layer '", layer, "' of the assay '", assay, "' has ", ncol(values), " of the ", ncol(x), " cells. ",
      "Give another `layer`, or `assay` as one of ", examples_of(SeuratObject::Assays(x)), "."
    )
  }

  # Scores that an earlier call put there are no traits.
  facts <- x[[]]
  list(values = values[, colnames(x), drop = FALSE], samples = facts[setdiff(names(facts), score_columns(x))])
}

# SCTransform's counts are corrected for depth, and have lost the noise that the model expects.
seurat_assay <- function(x, assay) {
  assays <- SeuratObject::Assays(x)
  chosen <- assay %||% SeuratObject::DefaultAssay(x)
  if (!chosen %in% assays) {
    fail("There is no assay '", chosen, "'. Give `assay` as one of ", examples_of(assays), ".")
  }
  if (!inherits(x[[chosen]], "SCTAssay")) {
    return(chosen)
  }

  measured <- intersect(c(x[[chosen]]@assay.orig, "RNA"), setdiff(assays, chosen))
  if (is.null(assay) && length(measured) > 0) {
    warn("the assay '", chosen, "' has corrected counts, so '", measured[1], "' is used. `assay` names another.")
    return(measured[1])
  }
  warn("the assay '", chosen, "' has corrected counts. Those that were measured give truer programs and scores.")
  chosen
}

score_columns <- function(x, reductions = SeuratObject::Reductions(x)) {
  unlist(lapply(reductions, function(name) x[[name]]@misc$mssvae_columns))
}

#' @importClassesFrom Matrix CsparseMatrix dgCMatrix dMatrix generalMatrix
#' @importFrom Matrix Matrix
#' @noRd
as_sparse <- function(values) {
  if (is.data.frame(values)) {
    words <- names(values)[!vapply(values, is.numeric, NA)]
    if (length(words) > 0) {
      fail("The columns ", examples_of(words), " hold no numbers. Give genes as row names, and facts in `samples`.")
    }
    values <- as.matrix(values)
  }
  if (length(dim(values)) != 2 || is.null(rownames(values)) || is.null(colnames(values))) {
    fail("Give a matrix, a SummarizedExperiment or a Seurat object, with genes as row names and named samples.")
  }
  if (is.character(values)) {
    fail("The matrix holds text. Give numbers, with the genes as row names.")
  }

  if (is.matrix(values) || inherits(values, "Matrix")) {
    values <- methods::as(methods::as(values, "CsparseMatrix"), "generalMatrix")
    return(methods::as(values, "dMatrix"))
  }
  methods::as(values, "dgCMatrix")
}

# Runs of columns, each with a bounded number of stored values.
blocks <- function(values, most_values, most_columns = Inf) {
  size <- max(1, min(most_columns, most_values %/% max(1, diff(values@p))))
  columns <- seq_len(ncol(values))
  unname(split(columns, (columns - 1) %/% size))
}

# Where a run of columns lies among the stored values.
entries_in <- function(values, columns) {
  before <- values@p[min(columns)]
  before + seq_len(values@p[max(columns) + 1] - before)
}

# Lists and nested tables cannot go in a sheet.
plain_columns <- function(table, rows) {
  is_plain <- function(column) is.atomic(column) && is.null(dim(column))
  list2DF(Filter(is_plain, as.list(table)), nrow = rows)
}

# A sheet has a row for each sample, or else for each subject.
facts_about <- function(cohort, sheet, subject) {
  names <- colnames(cohort$values)
  if (!isTRUE(subject %in% names(cohort$samples)) || any(names %in% unlist(name_columns(sheet)))) {
    return(joined(sheet, names))
  }
  facts <- joined(sheet, as_text(cohort$samples[[subject]]))
  facts[names(facts) != subject]
}

name_columns <- function(sheet) {
  c(if (has_row_names(sheet)) list("row names" = rownames(sheet)), lapply(plain_columns(sheet, NROW(sheet)), as_text))
}

# A sheet's rows in the order of the samples, by its row names or by whichever column names most of them.
joined <- function(sheet, samples) {
  facts <- plain_columns(sheet, NROW(sheet))
  candidates <- name_columns(sheet)
  named <- vapply(candidates, function(names) sum(samples %in% names), 0)
  if (!any(named > 0)) {
    fail(
      "`samples` names none of the samples, such as ", examples_of(samples),
      ". Use the same names in both; where they are numbers, give them as a column."
    )
  }

  best <- candidates[named == max(named)]
  are_distinct <- vapply(best, anyDuplicated, 0) == 0
  best <- if (any(are_distinct)) best[are_distinct] else best[1]
  if (length(unique(lapply(best, match, x = samples))) > 1) {
    fail("In `samples`, each of ", examples_of(names(best)), " could name the samples. Keep the one that does.")
  }

  listed <- best[[1]]
  if (anyDuplicated(listed) > 0) {
    fail("`samples` lists ", examples_of(listed[duplicated(listed)]), " more than once. Keep one row for each.")
  }
  facts[match(samples, listed), , drop = FALSE]
}

# The numbers that R gives rows are positions, also after sorting, and would match numbered samples by chance.
has_row_names <- function(sheet) {
  if (is.data.frame(sheet)) is.character(attr(sheet, "row.names")) else !is.null(rownames(sheet))
}

as_text <- function(column) {
  text <- if (is.numeric(column)) sprintf("%.15g", as.double(column)) else enc2utf8(as.character(column))
  text[is.na(column)] <- ""
  text
}

`%||%` <- function(value, otherwise) {
  if (is.null(value)) otherwise else value
}
