test_that("progress is passed on, and the program's own error is raised with no data left", {
  model <- mssvae_load(reference("model"))
  expect_match(capture_messages(mssvae_embed(model, demo_matrix("new_cells.tsv"))), "Scored 4 samples", all = FALSE)
  expect_error(
    quick_fit(demo_matrix(), samples = demo_sheet(), group = "disease"),
    "^./barcodes.tsv: there is no column 'disease'. Use one of 'group'",
    class = "mssvae_error"
  )
  expect_length(list.files(tempdir(), "^mssvae-"), 0)
})

test_that("an interruption stops the program and keeps its checkpoint", {
  out <- tempfile()
  script <- paste(
    "files <- commandArgs(TRUE);",
    "mssvae::mssvae_fit(files[1], files[3], files[2], preset = 'paper', top_genes = 100, epochs = 1e5,",
    "checkpoint_seconds = 1e6)"
  )
  arguments <- c("-e", script, demo_file("myoblasts.tsv.gz"), demo_file("samples.tsv"), out)
  session <- processx::process$new(file.path(R.home("bin"), "Rscript"), arguments, stderr = "|")
  while (session$is_alive() && !any(startsWith(session$read_error_lines(), "Step "))) {
    session$poll_io(200)
  }

  session$interrupt()
  session$wait(60000)
  expect_true(file.exists(paste0(out, ".checkpoint")))
  expect_length(session$kill_tree(), 0)
})

test_that("missing programs are explained", {
  withr::local_envvar(MSSVAE_HOME = tempdir())
  expect_error(mssvae_load("model"), "mssvae-infer is not in .* MSSVAE_HOME")
})
