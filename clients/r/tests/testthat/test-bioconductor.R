test_that("a SingleCellExperiment is fitted from its counts, and gets a reduced dimension", {
  skip_if_not_installed("SingleCellExperiment")
  values <- Matrix::Matrix(demo_matrix(), sparse = TRUE)
  assays <- list(logs = log1p(values), counts = values)
  cells <- SingleCellExperiment::SingleCellExperiment(assays, colData = demo_sheet())
  cells$nested <- matrix(0, ncol(cells), 2)
  model <- quick_fit(cells, group = "group")
  reduced <- SingleCellExperiment::reducedDim(mssvae_reduce(cells, model, quiet = TRUE), "mssvae")
  expect_equal(reduced[, ], expected_factors(), tolerance = 1e-5)
  expect_equal(attr(reduced, "rotation"), mssvae_loadings(model))
})

test_that("a SummarizedExperiment gets its factors in colData, with none for a refused sample", {
  skip_if_not_installed("SummarizedExperiment")
  values <- demo_matrix()
  values[, 2] <- 0
  samples <- SummarizedExperiment::SummarizedExperiment(values, colData = demo_sheet())
  model <- mssvae_load(reference("model"))
  warnings <- capture_warnings(samples <- mssvae_reduce(samples, model, quiet = TRUE))
  expect_match(warnings, colnames(values)[2], all = FALSE)
  expect_match(warnings, "before RunUMAP", all = FALSE)
  expect_equal(samples$mssvae[-2, ], expected_factors()[-2, ], tolerance = 1e-5)
  expect_true(all(is.na(samples$mssvae[2, ])))
})

test_that("genes are matched by their symbols, and not by a description", {
  skip_if_not_installed("SummarizedExperiment")
  values <- demo_matrix("new_cells.tsv")
  genes <- data.frame(name = "a protein", symbol = rownames(values))
  rownames(values) <- paste0("probe", seq_len(nrow(values)))
  samples <- SummarizedExperiment::SummarizedExperiment(values, rowData = genes)
  expect_equal(mssvae_embed(mssvae_load(reference("model")), samples, quiet = TRUE)$coverage, rep(1, 4))
})
