# What only today's Seurat does. `.ci/try-conda` runs these; without it they skip.

test_that("the Seurat example draws its pictures", {
  demo_cells()
  out <- withr::local_tempdir()
  script <- in_checkout("examples", "plots", "with_seurat.R")
  processx::run(file.path(R.home("bin"), "Rscript"), c(script, in_checkout("examples", "data"), out))
  expect_true(all(file.size(file.path(out, c("seurat-umap.png", "seurat-presence.png"))) > 4000))
})

test_that("after SCTransform the counts that were measured are used", {
  cells <- demo_cells()
  model <- mssvae_load(reference("model"))
  expected <- suppressWarnings(mssvae_embed(model, cells, quiet = TRUE))
  corrected <- suppressWarnings(Seurat::SCTransform(cells, ncells = 100, verbose = FALSE))
  expect_match(capture_warnings(scores <- mssvae_embed(model, corrected, quiet = TRUE)), "'RNA' is used", all = FALSE)
  expect_equal(scores, expected)
})

test_that("a mistyped layer or assay names the choices", {
  cells <- demo_cells()
  model <- mssvae_load(reference("model"))
  expect_error(mssvae_embed(model, cells, layer = "cuonts"), "'counts'", class = "mssvae_error")
  expect_error(mssvae_embed(model, cells, assay = "rna"), "'RNA'", class = "mssvae_error")

  suppressWarnings(cells[["sketch"]] <- subset(cells[["RNA"]], cells = colnames(cells)[1:50]))
  SeuratObject::DefaultAssay(cells) <- "sketch"
  expect_error(mssvae_embed(model, cells), "50 of .* 'RNA'", class = "mssvae_error")
})
