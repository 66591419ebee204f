test_that("a server gives the tables of the command line", {
  model <- mssvae_load(reference("model"))
  server <- mssvae_connect(local_server(model$folder, "--max-samples", "100"))
  scores <- mssvae_embed(server, demo_matrix("new_cells.tsv"), details = TRUE, group_evidence = TRUE)
  expect_named(scores, names(read_named(reference("new.tsv"))))
  expect_same_numbers(scores, read_named(reference("new.tsv")))

  known <- mssvae_embed(server, demo_matrix(), demo_sheet(), group = "group")
  expect_equal(known, mssvae_embed(model, demo_matrix(), demo_sheet(), quiet = TRUE), tolerance = 1e-5)
  expect_equal(mssvae_programs(server), mssvae_programs(model), tolerance = 1e-5)
  expect_equal(mssvae_presence(server), mssvae_presence(model), tolerance = 1e-5)
  expect_equal(mssvae_members(server), mssvae_members(model), tolerance = 1e-5)

  skip_if_not_installed("SeuratObject")
  cells <- SeuratObject::CreateSeuratObject(demo_matrix(), meta.data = demo_sheet())
  cells <- mssvae_reduce(cells, server, group = "group")
  expect_equal(unname(SeuratObject::Embeddings(cells, "mssvae")), unname(expected_factors()), tolerance = 1e-5)
})

test_that("a request of refused samples alone loses no other", {
  server <- mssvae_connect(local_server(reference("model"), "--max-samples", "2"))
  values <- demo_matrix("new_cells.tsv")
  values[, 1:2] <- 0
  values[, 3][1:300] <- NA
  expect_warning(scores <- mssvae_embed(server, values), "2 of 4 samples were refused")
  expect_match(scores$problem[2], paste0(colnames(values)[2], "': every modelled gene is zero"))
  expect_lt(scores$coverage[3], 1)
  rownames(values) <- paste0("unknown-", seq_len(nrow(values)))
  expect_error(mssvae_embed(server, values), "^The request's genes")
})

test_that("a panel is scored on all programs as by the command line", {
  model <- mssvae_load(reference("model"))
  server <- mssvae_connect(local_server(model$folder))
  members <- mssvae_members(model)
  values <- demo_matrix("new_cells.tsv")
  panel <- values[!rownames(values) %in% members$gene[members$program == "shared_2"], ]

  scores <- suppressWarnings(mssvae_embed(server, panel, all_programs = TRUE, details = TRUE))
  expect_same_numbers(scores, mssvae_embed(model, panel, all_programs = TRUE, details = TRUE, quiet = TRUE))
  expect_true(all(is.na(scores$shared_2)))
  expect_false(anyNA(scores[setdiff(rownames(mssvae_programs(model)), "shared_2")]))
})

test_that("batches and covariates are sent", {
  fixture <- function(name) in_checkout("tests", "Fixtures", "format-2", name)
  server <- mssvae_connect(local_server(fixture("extended")))
  values <- read_named(fixture("samples.tsv"))
  scores <- mssvae_embed(server, values, read_named(fixture("sheet.tsv")), "group", "batch", details = TRUE)
  expect_same_numbers(scores, read_named(fixture("extended.expected.tsv")))
})

test_that("TLS takes a client certificate and a key", {
  folder <- reference("model")
  withr::local_dir(withr::local_tempdir())
  for (name in c("server", "ward")) {
    files <- c("-out", paste0(name, ".pem"), "-keyout", paste0(name, ".key"))
    subject <- c("-subj", paste0("/CN=", name), "-addext", "subjectAltName=IP:127.0.0.1")
    processx::run("openssl", c("req", "-x509", "-newkey", "rsa:2048", "-nodes", files, subject))
  }
  key <- "a-key-of-sixteen-characters"
  writeLines(key, "keys")
  tls <- c("--tls-cert", "server.pem", "--tls-key", "server.key", "--client-ca", "ward.pem")
  url <- local_server(folder, tls, "--api-keys-file", "keys")
  connect <- function(...) mssvae_connect(url, certificate = "ward.pem", private_key = "ward.key", ...)

  expect_error(connect(ca = "server.pem"), "API key is missing")
  expect_error(connect(ca = "ward.pem", api_key = key), "cannot be reached")
  expect_error(mssvae_connect(url, api_key = key, ca = "server.pem"), "cannot be reached")
  server <- connect(ca = "server.pem", api_key = key)
  expect_equal(rownames(mssvae_programs(server)), colnames(expected_factors()))
  expect_false(grepl(key, capture_output(print(server))))
})

test_that("calls, risks and percentiles equal those of the command line", {
  sheet <- demo_sheet()
  is_late <- sheet$group %in% c("h48", "h72")
  sheet$stage <- ifelse(is_late, "late", "early")
  sheet$days <- seq_along(is_late) + 300 * is_late
  sheet$died <- 1
  learn <- function(model, ...) {
    suppressWarnings(mssvae_learn(model, demo_matrix(), tempfile(), samples = sheet, quiet = TRUE, ...))
  }
  model <- learn(learn(mssvae_load(reference("model")), predict = "stage"), survival = c("days", "died"))
  embed <- function(model) {
    mssvae_embed(model, demo_matrix("new_cells.tsv"), quiet = TRUE, details = TRUE, reference = "h0", explain = TRUE)
  }

  scores <- embed(model)
  expect_equal(embed(mssvae_connect(local_server(model$folder))), scores, tolerance = 1e-4)
  expect_setequal(scores[["call:stage"]], c("early", "late"))
  expect_gt(mssvae_predictors(model)["stage", "accuracy_low"], 0.8)
  expect_setequal(mssvae_signatures(model)$direction, c("up", "down"))
})
