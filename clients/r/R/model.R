#' Open a model folder
#'
#' Opens a model of any release, and checks its files against their hashes.
#'
#' @param folder The folder that a fit wrote.
#' @return A model: a list with its `folder`, and its `manifest`, which is the content of `model.json`.
#' @export
mssvae_load <- function(folder) {
  folder <- absolute(folder)
  run("mssvae-infer", c("verify", folder))
  manifest <- jsonlite::read_json(file.path(folder, "model.json"))
  structure(list(folder = folder, manifest = manifest), class = "mssvae_model")
}

#' @export
print.mssvae_model <- function(x, ...) {
  sizes <- lengths(x$manifest[c("programs", "groups")])
  cat(sprintf("<mssvae model %s: %d programs, %d groups>\n", x$folder, sizes[1], sizes[2]))
  invisible(x)
}

#' A model's tables
#'
#' Each has the columns of its file in the model folder.
#'
#' * `mssvae_programs()`: by program, its owner, size, label and stability. Rely on one from a stability of 0.7.
#' * `mssvae_presence()`: a row for each program in each group, with `present` as yes, no or unsure.
#' * `mssvae_members()`: a row for each gene of each program, strongest first.
#' * `mssvae_signatures()`: a row for each gene that surely sets a group apart.
#' * `mssvae_predictors()`: by learnt column, its cross-validated accuracy or concordance, beside that of chance.
#' * `mssvae_enrichment()`: the GO terms that each program is enriched in.
#' * `mssvae_factors()`: the fit's own samples by the programs, with `NA` for another group's.
#' * `mssvae_loadings()`: W, a matrix of the modelled genes by the programs.
#'
#' @param model A model from [mssvae_fit()] or [mssvae_load()]. The first three also take a server from
#'   [mssvae_connect()].
#' @return A data frame, or a matrix of loadings.
#' @export
mssvae_programs <- function(model) {
  programs <- if (is_server(model)) served_programs(model) else model_manifest(model)$programs
  data.frame(
    row.names = field(programs, "name", ""),
    owner = field(programs, "owner", ""),
    size = field(programs, "size", 0),
    label = field(programs, "label", ""),
    stability = field(programs, "stability", NA_real_)
  )
}

#' @rdname mssvae_programs
#' @export
mssvae_presence <- function(model) {
  if (is_server(model)) served_presence(model) else model_table(model, "presence.tsv")
}

#' @rdname mssvae_programs
#' @export
mssvae_members <- function(model) {
  if (is_server(model)) served_members(model) else model_table(model, "members.tsv")
}

#' @rdname mssvae_programs
#' @export
mssvae_signatures <- function(model) {
  model_table(model, "signatures.tsv")
}

#' @rdname mssvae_programs
#' @export
mssvae_predictors <- function(model) {
  predictors <- model_manifest(model)$predictors
  promises <- lapply(predictors, `[[`, "promise")
  accuracies <- lapply(promises, `[[`, "accuracy")
  data.frame(
    row.names = field(predictors, "column", ""),
    error_rate = field(predictors, "errorRate", 0),
    accuracy = field(accuracies, "value", 0),
    accuracy_low = field(accuracies, "lowest", 0),
    accuracy_high = field(accuracies, "highest", 0),
    chance = field(promises, "chance", 0)
  )
}

#' @rdname mssvae_programs
#' @export
mssvae_enrichment <- function(model) {
  model_table(model, "enrichment.tsv")
}

#' @rdname mssvae_programs
#' @export
mssvae_factors <- function(model) {
  by_name(model_table(model, "embeddings.tsv"))
}

#' @rdname mssvae_programs
#' @export
mssvae_loadings <- function(model) {
  data.matrix(by_name(model_table(model, "loadings.tsv")), rownames.force = TRUE)
}

#' Test programs against traits
#'
#' @inheritParams mssvae_fit
#' @param samples A data frame or a file with a row per sample of the fit. By default, the tests that the fit made.
#' @param covariates Columns that every test is adjusted for.
#' @param survival The columns of the time and of the event, for a Cox model of each program.
#' @param curves Where to write the page of Kaplan-Meier curves.
#' @param ... Any other flag of `mssvae-train associate`, such as `within = "cell_type"`.
#' @param out Where to keep the table. With `within`, the page and the tables of subjects and mix go beside it.
#' @return A data frame with a row for each program and usable column.
#' @export
mssvae_associations <- function(model, samples = NULL, subject = NULL, quiet = FALSE,
                                covariates = NULL, survival = NULL, curves = NULL, ..., out = NULL) {
  flags <- as_flags(list(subject = subject, covariate = covariates, survival = survival, curves = curves, ...))
  if (is.null(samples)) {
    if (length(flags) > 0 || !is.null(out)) {
      fail("The arguments name columns of `samples`, so give that too.")
    }
    return(model_table(model, "associations.tsv"))
  }

  with_workspace(function(folder) {
    result_of(c("associate", folder_of(model), stage_sheet(samples, folder), flags), folder, quiet, out)
  })
}

#' Name a model's programs
#'
#' By today's catalogue, or by your own gene sets. The model is left as it is.
#'
#' @inheritParams mssvae_fit
#' @param gmt A file of gene sets. Where one fits a program, its name is the label.
#' @return A data frame by program, with its label and the genes that earned it.
#' @export
mssvae_labels <- function(model, gmt = NULL, quiet = FALSE) {
  with_workspace(function(folder) {
    by_name(result_of(c("label", folder_of(model), as_flags(list(gmt = gmt))), folder, quiet))
  })
}

result_of <- function(arguments, folder, quiet, out = NULL) {
  result <- if (is.null(out)) "result.tsv" else absolute(out)
  run("mssvae-train", c(arguments, paste0("--out=", result)), folder, quiet)
  without_formula_guards(read_table(if (is.null(out)) file.path(folder, result) else result))
}

# Those whose association with the column is significant and at least of middling size.
programs_following <- function(model, column) {
  tests <- mssvae_associations(model)
  if (!column %in% tests$column) {
    fail("The fit tested no column '", column, "'. Name one of ", examples_of(unique(tests$column)), ".")
  }
  least <- ifelse(grepl("correlation", tests$measure), 0.3, 0.5)
  programs <- mssvae_programs(model)
  own <- if (identical(column, model$manifest$groupColumn)) rownames(programs)[programs$owner != "shared"]
  union(tests$program[tests$column == column & tests$adjusted_p < 0.05 & abs(tests$effect) >= least], own)
}

#' Show a model's report
#'
#' A notebook or a document that shows it then holds the page, with its samples' names.
#'
#' @inheritParams mssvae_fit
#' @param height In pixels.
#' @return An HTML tag, which shows in a viewer or a browser, in R Markdown, Quarto and Jupyter.
#' @export
mssvae_report <- function(model, height = 800) {
  path <- model_file(model, "report.html")
  if (!requireNamespace("htmltools", quietly = TRUE)) {
    fail("Showing the report needs the package htmltools. Install it, or open ", path, " in a browser.")
  }

  # A frame keeps the page's styles from the notebook, and the sandbox keeps its scripts from it.
  page <- paste(readLines(path, encoding = "UTF-8", warn = FALSE), collapse = "\n")

  # Without a base of its own, a link within the page would lead to the notebook's address.
  page <- sub("<head>", "<head><base href=\"about:srcdoc\">", page, fixed = TRUE)
  style <- sprintf("width: 100%%; height: %dpx; border: 0; background: white", as.integer(height))
  frame <- htmltools::tags$iframe(title = "MSSVAE report", sandbox = "allow-scripts", style = style, srcdoc = page)
  htmltools::browsable(frame)
}

folder_of <- function(model) {
  if (!inherits(model, "mssvae_model")) {
    fail("`model` must come from mssvae_fit() or mssvae_load().")
  }
  model$folder
}

model_manifest <- function(model) {
  folder_of(model)
  model$manifest
}

model_file <- function(model, name) {
  path <- file.path(folder_of(model), name)
  if (!file.exists(path)) {
    fail(path, " is not there. Use the whole folder that the fit wrote. An earlier format needs a new fit.")
  }
  path
}

model_table <- function(model, name) {
  read_table(model_file(model, name))
}

# One field of some JSON objects, as a vector like `absent`. JSON writes NaN as text.
field <- function(objects, name, absent) {
  values <- lapply(objects, function(object) object[[name]] %||% absent)
  as.vector(unlist(values, use.names = FALSE), mode = typeof(absent))
}
