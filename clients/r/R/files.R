# Hands data to a program by way of a private temporary folder, and reads the tables that come back.

# These stay text, so that a sample 007 or a group NA keeps its name.
text_columns <- c(
  "sample", "gene", "symbol", "program", "group", "split", "status", "problem", "model_sha256", "present",
  "direction", "reason", "column", "level", "measure", "term", "name", "genes", "label", "source",
  "holds", "not_following", "result", "scored", "among", "verdict", "within"
)

# Programs run in this folder, so that their messages and the report name no path that is gone by then.
with_workspace <- function(work) {
  folder <- tempfile("mssvae-")
  dir.create(folder, mode = "0700")
  on.exit(unlink(folder, recursive = TRUE))
  work(folder)
}

# The arguments that give the matrix and its sheet.
stage <- function(x, folder, samples, assay, layer, subject, for_training = TRUE) {
  if (is.character(x) && is.null(dim(x))) {
    return(c(absolute(x), stage_sheet(samples, folder, for_training), as_flags(list(layer = layer %||% assay))))
  }
  if (is.character(samples)) {
    fail("With data in memory, `samples` is a data frame. Read the file with read.delim().")
  }
  if (is.list(x) && !is.data.frame(x)) {
    return(stage_studies(x, folder, samples, assay, layer, subject, for_training))
  }

  cohort <- as_cohort(x, samples, assay, layer, subject)
  write_cohort(cohort, folder)
  c("matrix.mtx", "--orientation=genes-in-rows", if (for_training) categorical_flags(cohort$samples))
}

# Each gets a folder of its name, which is also its group where no column gives those.
stage_studies <- function(studies, folder, samples, assay, layer, subject, for_training) {
  titles <- names(studies) %||% paste0("study", seq_along(studies))
  if (anyDuplicated(titles) > 0 || !all(grepl("^[[:alnum:]_][[:alnum:]_ -]*$", titles))) {
    fail("Give each study a name of its own, of letters, digits, spaces, _ and -, or name none.")
  }

  flags <- Map(function(study, title) {
    cohort <- as_cohort(study, samples, assay, layer, subject)
    dir.create(file.path(folder, title))
    write_cohort(cohort, file.path(folder, title))
    if (for_training) categorical_flags(cohort$samples)
  }, studies, titles)
  c(file.path(titles, "matrix.mtx"), "--orientation=genes-in-rows", unlist(unique(flags), use.names = FALSE))
}

write_cohort <- function(cohort, folder) {
  write_matrix(cohort$values, file.path(folder, "matrix.mtx"))
  write_table(features(cohort), file.path(folder, "features.tsv"))

  # An untitled first column can clash with none of the user's, but an empty line would be no header.
  names <- list(colnames(cohort$values))
  names(names) <- if (ncol(cohort$samples) > 0) "" else "barcode"
  write_table(c(names, without_prose(cohort$samples)), file.path(folder, "barcodes.tsv"))
}

stage_sheet <- function(samples, folder, for_training = TRUE) {
  if (is.null(samples)) {
    return(NULL)
  }
  if (is.character(samples)) {
    return(c("--samples", absolute(samples)))
  }

  columns <- as.list(plain_columns(samples, NROW(samples)))
  if (has_row_names(samples)) {
    columns <- c(list(rownames(samples)), columns)
  }
  write_table(columns, file.path(folder, "samples.tsv"))
  c("--samples", "samples.tsv", if (for_training) categorical_flags(columns))
}

# Such as a study's abstract, which the programs would refuse.
without_prose <- function(columns) {
  is_prose <- vapply(columns, function(column) !is.numeric(column) && any(nchar(as_text(column)) > 4096), NA)
  if (any(is_prose)) {
    warn("left out the columns ", examples_of(names(columns)[is_prose]), ", whose texts are too long for labels.")
  }
  columns[!is_prose]
}

# A file would not show that the levels of such a factor are no numbers. A model knows, so only training needs this.
categorical_flags <- function(columns) {
  has_numbered_levels <- function(column) is.factor(column) && any(grepl("^[-+.]?[0-9]", levels(column)))
  as_flags(list(categorical = trimws(names(Filter(has_numbered_levels, columns)))))
}

# As Cell Ranger lists them: the id, another name that helps to match it, and the kind of feature.
features <- function(cohort) {
  ids <- rownames(cohort$values)
  first_column <- function(pattern) {
    titled <- cohort$genes[grepl(pattern, names(cohort$genes), ignore.case = TRUE)]
    Find(function(column) !identical(as.character(column), ids), titled)
  }
  none <- character(length(ids))
  list(
    gene_id = ids,
    gene_name = first_column("^((gene|hgnc)[._]?)?symbols?$|^ensembl") %||%
      first_column("^(gene[._]?)?(name|id)s?$") %||% none,
    feature_type = first_column("^(feature[._]?)?types?$") %||% none
  )
}

# Matrix::writeMM() would turn a missing value into 1e308.
write_matrix <- function(values, path) {
  file <- file(path, "w")
  on.exit(close(file))
  sizes <- sprintf("%d %d %d", nrow(values), ncol(values), length(values@x))
  writeLines(c("%%MatrixMarket matrix coordinate real general", sizes), file)
  for (columns in blocks(values, most_values = 1e6)) {
    entries <- entries_in(values, columns)
    numbers <- values@x[entries]
    are_counts <- !anyNA(numbers) && all(abs(numbers) < 1e9 & numbers == round(numbers))
    triplets <- list(
      row = values@i[entries] + 1L,
      column = rep(columns, diff(values@p[c(columns[1], columns + 1)])),
      value = if (are_counts) as.integer(numbers) else numbers
    )
    utils::write.table(list2DF(triplets), file, quote = FALSE, na = "NaN", row.names = FALSE, col.names = FALSE)
  }
}

write_table <- function(columns, path) {
  quoted <- function(column) {
    text <- gsub("[[:cntrl:]]", " ", as_text(column))
    paste0("\"", gsub("\"", "\"\"", text, fixed = TRUE), "\"")
  }
  header <- paste(quoted(names(columns)), collapse = "\t")
  rows <- do.call(paste, c(unname(lapply(columns, quoted)), sep = "\t"))
  writeLines(c(header, rows), path, useBytes = TRUE)
}

read_table <- function(path) {
  table <- utils::read.delim(
    path,
    colClasses = "character", na.strings = character(), check.names = FALSE, encoding = "UTF-8"
  )
  numbers <- !names(table) %in% text_columns & !grepl("^(call|set|caution|why):", names(table))
  table[numbers] <- lapply(table[numbers], as.numeric)
  table
}

# With its first column as the row names.
by_name <- function(table) {
  rownames(table) <- table[[1]]
  table[-1]
}

# Undoes the apostrophes that keep a spreadsheet from running a name such as +.
without_formula_guards <- function(table) {
  texts <- names(table) %in% text_columns
  table[texts] <- lapply(table[texts], sub, pattern = "^'( *[=+@-])", replacement = "\\1")
  table
}
