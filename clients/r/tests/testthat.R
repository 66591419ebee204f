library(testthat)
library(mssvae)

results <- as.data.frame(test_check("mssvae", stop_on_failure = FALSE))
failed <- results$failed > 0 | results$error
passed <- !failed & !results$skipped
cat(sprintf("R tests: %d passed, %d failed, %d skipped\n", sum(passed), sum(failed), sum(results$skipped)))
stopifnot(!any(failed))
