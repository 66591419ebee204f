library(testthat)
library(mssvae)

# Debian's R has no Seurat 5, and conda-forge's no Bioconductor, so a run with either leaves out one file.
left_out <- Sys.getenv("MSSVAE_SKIPPED_TESTS", "^$")
results <- as.data.frame(test_check("mssvae", filter = left_out, invert = TRUE, stop_on_failure = FALSE))
failed <- results$failed > 0 | results$error
passed <- !failed & !results$skipped
cat(sprintf("R tests: %d passed, %d failed, %d skipped\n", sum(passed), sum(failed), sum(results$skipped)))
stopifnot(!any(failed))
