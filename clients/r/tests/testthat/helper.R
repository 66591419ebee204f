# Most tests need the two programs on the PATH, and MSSVAE_CHECKOUT for the demo data. `.ci/try-clients` sets both.

in_checkout <- function(...) {
  testthat::skip_if(Sys.getenv("MSSVAE_CHECKOUT") == "", "Needs MSSVAE_CHECKOUT.")
  testthat::skip_if(Sys.which("mssvae-train") == "", "Needs the programs on the PATH.")
  file.path(Sys.getenv("MSSVAE_CHECKOUT"), ...)
}

demo_file <- function(name) in_checkout("examples", "data", name)

read_named <- function(path) read.delim(path, row.names = 1, check.names = FALSE)

demo_matrix <- function(name = "myoblasts.tsv.gz") as.matrix(read_named(demo_file(name)))

demo_sheet <- function() read_named(demo_file("samples.tsv"))

demo_cells <- function() {
  testthat::skip_if_not_installed("Seurat", "5.0.0")
  values <- Matrix::Matrix(round(demo_matrix()), sparse = TRUE)
  Seurat::CreateSeuratObject(values, meta.data = demo_sheet())
}

# A file of what the command line gives on the demo data.
reference <- function(name) {
  folder <- file.path(tempdir(), "reference")
  matrix <- c(demo_file("myoblasts.tsv.gz"), "--samples", demo_file("samples.tsv"))
  if (!dir.exists(folder)) {
    dir.create(folder)
    command <- function(program, ...) processx::run(program, c(...), wd = folder)
    command("mssvae-train", "fit", matrix, "--top-genes", "500", "--epochs", "20", "--out", "model")
    command("mssvae-train", "associate", "model", matrix[-1], "--out", "associations.tsv")
    command("mssvae-infer", "embed", "model", matrix, "--out", "known.tsv")
    extras <- c("--details", "--group-evidence")
    command("mssvae-infer", "embed", "model", demo_file("new_cells.tsv"), extras, "--out", "new.tsv")
  }
  file.path(folder, name)
}

quick_fit <- function(x, ...) mssvae_fit(x, tempfile(), top_genes = 500, epochs = 20, quiet = TRUE, ...)

expect_same_numbers <- function(found, expected) {
  numbers <- Filter(is.numeric, expected)
  testthat::expect_gt(length(numbers), 0)
  testthat::expect_equal(data.matrix(found[names(numbers)]), data.matrix(numbers), tolerance = 1e-5)
}

# What a reduction should hold for the demo's samples.
expected_factors <- function() {
  programs <- names(read_named(reference("model/loadings.tsv")))
  factors <- data.matrix(read_named(reference("known.tsv"))[programs])
  replace(factors, is.na(factors), 0)
}

# The URL of a server that ends with the calling test.
local_server <- function(folder, ..., frame = parent.frame()) {
  log <- tempfile()
  arguments <- c("serve", folder, "--port", "0", "--http-port", "0", ...)
  server <- processx::process$new("mssvae-infer", arguments, stderr = log)
  withr::defer(server$kill(), frame)
  while (server$is_alive()) {
    lines <- readLines(log, warn = FALSE)
    url <- regmatches(lines, regexpr("(?<=HTTP at )https?://[\\d.:]+\\d", lines, perl = TRUE))
    if (length(url) > 0) {
      return(url[1])
    }
    Sys.sleep(0.1)
  }
  stop(readLines(log))
}
