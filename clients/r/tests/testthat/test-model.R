test_that("a matrix with a shuffled sheet gives the command line's fit", {
  sheet <- demo_sheet()
  model <- quick_fit(demo_matrix(), samples = sheet[rev(rownames(sheet)), ], group = "group")
  expect_same_numbers(mssvae_factors(model), read_named(reference("model/embeddings.tsv")))
  expect_equal(mssvae_loadings(model), data.matrix(read_named(reference("model/loadings.tsv"))), tolerance = 1e-5)
  expect_setequal(mssvae_associations(model)$column, c("group", "media", "pseudotime"))
})

test_that("a sheet may have a row per subject", {
  skip_if_not_installed("SeuratObject")
  sheet <- demo_sheet()
  sheet$donor <- paste0("d", seq_len(nrow(sheet)) %% 30)
  cells <- SeuratObject::CreateSeuratObject(Matrix::Matrix(demo_matrix(), sparse = TRUE), meta.data = sheet)
  donors <- data.frame(donor = paste0("d", 0:29), age = 30:59)
  tests <- mssvae_associations(quick_fit(cells, samples = donors, group = "group", subject = "donor"))
  expect_equal(max(tests$n[tests$column == "age"]), 30)
})

test_that("a Seurat object is fitted, and gets a reduction", {
  skip_if_not_installed("SeuratObject")
  cells <- SeuratObject::CreateSeuratObject(demo_matrix(), meta.data = demo_sheet())
  model <- quick_fit(cells, group = "group")
  cells <- mssvae_reduce(cells, model, quiet = TRUE)
  expect_equal(unname(SeuratObject::Embeddings(cells, "mssvae")), unname(expected_factors()), tolerance = 1e-5)
  expect_equal(unname(SeuratObject::Loadings(cells, "mssvae")), unname(mssvae_loadings(model)))
  expect_equal(SeuratObject::Misc(cells[["mssvae"]], "programs"), rownames(mssvae_programs(model)))
  expect_equal(unname(cells$shared_1), unname(expected_factors()[, 1]), tolerance = 1e-5)
  expect_equal(mssvae_reduce(cells, model, quiet = TRUE)[[]], cells[[]])
  expect_equal(unname(cells$mssvae_status), read_named(reference("known.tsv"))$status)

  tests <- subset(mssvae_associations(model), column == "group")
  mixed <- suppressWarnings(mssvae_reduce(cells, model, name = "mixed", without = "group", quiet = TRUE))
  kept <- SeuratObject::Misc(mixed[["mixed"]], "programs")
  expect_false(tests$program[which.max(abs(tests$effect))] %in% kept)
  expect_equal(ncol(SeuratObject::Embeddings(mixed, "mixed")), length(kept))
})

test_that("new samples get the command line's table, from memory or a file", {
  model <- mssvae_load(reference("model"))
  expected <- read_named(reference("new.tsv"))
  values <- demo_matrix("new_cells.tsv")
  for (x in list(values, as.data.frame(values), methods::as(values, "TsparseMatrix"), demo_file("new_cells.tsv"))) {
    scores <- mssvae_embed(model, x, details = TRUE, group_evidence = TRUE, quiet = TRUE)
    expect_named(scores, names(expected))
    expect_same_numbers(scores, expected)
  }
})

test_that("odd names stay text, and a missing value is left out", {
  model <- mssvae_load(reference("model"))
  values <- demo_matrix("new_cells.tsv")
  colnames(values) <- c("007", "NA", "a \"b\"", "\u00e9")
  values[rownames(mssvae_loadings(model))[1], 1] <- NA
  sheet <- data.frame(id = colnames(values), group = c("h0", "h24", "h48", "h72"), note = "two\nlines")
  scores <- mssvae_embed(model, values, samples = sheet, quiet = TRUE)
  expect_equal(rownames(scores), colnames(values))
  expect_equal(scores$group, sheet$group)
  expect_equal(scores$coverage, c(0.998, 1, 1, 1))
})

test_that("a sheet's row numbers are no names, and a long text does not stop the run", {
  model <- mssvae_load(reference("model"))
  values <- demo_matrix("new_cells.tsv")
  colnames(values) <- 1:4
  sheet <- data.frame(id = c(4, 2, 1, 9), group = c("h0", "h24", "h48", "h72"), abstract = strrep("a", 5000))
  expect_warning(scores <- mssvae_embed(model, values[, -3], samples = sheet[4:1, ], quiet = TRUE), "'abstract'")
  expect_equal(scores$group, c("h48", "h24", "h0"))
  expect_error(mssvae_embed(model, values, samples = data.frame(id = paste0("P", 1:4))), "names none")
  expect_error(mssvae_embed(model, values, samples = data.frame(visit = 1:4, id = 4:1)), "'visit', 'id' could name")
})

test_that("a factor with numbered levels stays categorical", {
  sheet <- demo_sheet()
  sheet$site <- factor(seq_len(nrow(sheet)) %% 3)
  model <- quick_fit(demo_matrix(), samples = sheet, group = "group", covariates = "site")
  for (tested in list(mssvae_associations(model), mssvae_associations(model, sheet, quiet = TRUE))) {
    expect_setequal(tested$measure[tested$column == "site"], "rank-biserial correlation")
  }
  expect_no_match(mssvae_embed(model, demo_matrix(), samples = sheet, quiet = TRUE)$problem, "covariate")
})

test_that("a sparse matrix is never made dense", {
  values <- Matrix::Matrix(demo_matrix(), sparse = TRUE)
  unknown <- Matrix::Matrix(0, 3e5, ncol(values), sparse = TRUE, dimnames = list(paste0("other", 1:3e5), NULL))
  values <- rbind(values, unknown)
  model <- mssvae_load(reference("model"))
  before <- gc(reset = TRUE)["Vcells", "used"]
  scores <- mssvae_embed(model, values, samples = demo_sheet(), quiet = TRUE)
  expect_lt(gc()["Vcells", "max used"] - before, prod(dim(values)) / 2)
  expect_same_numbers(scores, read_named(reference("known.tsv")))
})

test_that("the tables are those of the files", {
  model <- mssvae_load(reference("model"))
  expect_equal(mssvae_presence(model), read.delim(reference("model/presence.tsv")))
  expect_equal(sum(mssvae_programs(model)$size), nrow(mssvae_members(model)))
  tests <- read.delim(reference("associations.tsv"), colClasses = c(within = "character"))
  expect_equal(mssvae_associations(model, demo_sheet(), quiet = TRUE), tests)

  marker <- data.frame(cell = rownames(demo_sheet()), marker = rep_len(c("+", "-"), nrow(demo_sheet())))
  tested <- mssvae_associations(model, marker, quiet = TRUE)
  expect_setequal(tested$level[tested$column == "marker"], c("+", "-"))
})

test_that("survival is adjusted and drawn, and labels take the user's sets", {
  model <- mssvae_load(reference("model"))
  scores <- mssvae_factors(model)
  turn <- seq_len(nrow(scores))
  clinical <- data.frame(
    cell = rownames(scores), days = rank(-scores$shared_1) %/% 4 + turn %% 40, age = turn %% 7,
    state = ifelse(turn %% 3 > 0, "worse", "same")
  )
  curves <- withr::local_tempfile(fileext = ".html")
  tested <- mssvae_associations(
    model, clinical,
    survival = c("days", "state"), covariates = "age", event = "worse", curves = curves, quiet = TRUE
  )
  expect_gt(tested$effect_low[tested$program == "shared_1" & tested$column == "days"], 1)
  expect_match(readLines(curves, warn = FALSE), "adjusted for age", all = FALSE)

  members <- mssvae_members(model)
  genes <- members$gene[members$program == "shared_1"]
  sets <- withr::local_tempfile(lines = paste(c("mine", "", genes), collapse = "\t"))
  expect_match(mssvae_labels(model, sets, quiet = TRUE)["shared_1", "label"], "^mine")
})

test_that("presence is drawn", {
  model <- mssvae_load(reference("model"))
  withr::local_pdf(NULL)
  expect_equal(c(t(mssvae_plot_presence(model))), mssvae_presence(model)$present)
})

test_that("the report is a frame of its own", {
  skip_if_not_installed("htmltools")
  shown <- as.character(mssvae_report(mssvae_load(reference("model"))))
  expect_match(shown, "^<iframe [^<]*srcdoc=\"&lt;!doctype html[^<]*</iframe>$", ignore.case = TRUE)
})

test_that("an extension keeps the programs", {
  model <- mssvae_load(reference("model"))
  values <- demo_matrix()[, 1:60]
  sheet <- data.frame(sample = colnames(values), group = "other")
  extended <- suppressWarnings(mssvae_extend(model, values, tempfile(), samples = sheet, quiet = TRUE))
  expect_equal(extended$manifest$groups, c(model$manifest$groups, "other"))
  expect_true(all(rownames(mssvae_programs(model)) %in% rownames(mssvae_programs(extended))))
})

test_that("a model of format 1 opens", {
  fixture <- function(name) in_checkout("tests", "Fixtures", "format-1", name)
  model <- mssvae_load(fixture("nb"))
  scores <- mssvae_embed(model, read_named(fixture("nb.samples.tsv")), read_named(fixture("sheet.tsv")), quiet = TRUE)
  expect_same_numbers(scores, read_named(fixture("nb.expected.tsv"))[rownames(mssvae_programs(model))])
  expect_error(mssvae_presence(model), "presence.tsv is not there")
})

test_that("unusable objects are named", {
  named <- matrix(1:4, 2, dimnames = list(c("g1", "g2"), c("s1", "s2")))
  expect_error(quick_fit(unname(named)), "genes as row names")
  expect_error(quick_fit(data.frame(gene = "g1", s1 = 1)), "'gene' hold no numbers")
  expect_error(quick_fit(named, samples = data.frame(id = "s3")), "names none")
  expect_error(quick_fit(named, samples = data.frame(id = c("s1", "s1"))), "'s1' more than once")
  expect_error(mssvae_programs("model"), "mssvae_load")
})

test_that("a list of studies keeps their genes and scales", {
  values <- demo_matrix()
  logs <- log10(1 + values[201:800, -(1:130)])
  studies <- list(amounts = values[1:600, 1:130], logs = logs - rowMeans(logs))
  model <- mssvae_fit(studies, tempfile(), epochs = 5, quiet = TRUE)
  expect_setequal(mssvae_factors(model)$group, names(studies))
  expect_gt(nrow(mssvae_loadings(model)), 700)
  expect_lt(min(mssvae_presence(model)$measured), 1)
})

test_that("a model holds in its own cells, and not with shuffled genes", {
  model <- mssvae_load(reference("model"))
  shuffled <- demo_matrix()
  rownames(shuffled) <- withr::with_seed(1, sample(rownames(shuffled)))
  validate <- function(x) suppressWarnings(mssvae_validate(model, x, tempfile(), demo_sheet(), quiet = TRUE))

  own <- validate(demo_matrix())
  expect_equal(own$verdict, "use it as it is")
  expect_true("replicated" %in% own$associations$result)
  expect_false("yes" %in% validate(shuffled)$programs$holds)
})
