# Scores a cohort through a server, and gives the table of `mssvae-infer embed`.

# About 8 MB of JSON, well under a server's usual limit.
request_values <- 500000

served_scores <- function(server, cohort, group, batch, details = FALSE, group_evidence = FALSE,
                          all_programs = FALSE, source = NULL, reference = NULL, explain = FALSE) {
  described <- call_server(server, "DescribeModel")
  if (!is.null(source) && !is.null(batch)) {
    fail("`source` names every sample's batch or study, so it contradicts `batch`.")
  }
  if (length(described$batches) > 0 && is.null(batch) && is.null(source)) {
    warn("the model corrects for batches, so without `batch` the average is assumed and factors may be shifted.")
  }

  groups <- labels_of(cohort, group)
  batches <- if (is.null(source)) labels_of(cohort, batch) else rep(source, length(groups))
  sample_at <- sample_maker(cohort, groups, batches, covariates_of(cohort, described))
  wanted <- list(
    groupEvidence = group_evidence, allPrograms = all_programs, shares = details, referenceGroup = reference %||% "",
    explain = explain
  )
  send <- function(positions) {
    samples <- lapply(positions, sample_at)
    genes <- I(rownames(cohort$values))
    do.call(call_server, c(list(server, "Embed", genes = genes, samples = samples), wanted))
  }
  requests <- blocks(cohort$values, request_values, described$maxSamples)
  replies <- unlist(lapply(requests, replies_to, send), recursive = FALSE)
  check_replies(replies, described)

  embeddings <- unlist(lapply(replies, `[[`, "embeddings"), recursive = FALSE)
  scores <- score_table(embeddings, described, groups, wanted)
  rownames(scores) <- make.unique(colnames(cohort$values), sep = "-")
  warn_of_samples(scores)
  unmeasured <- unique(unlist(lapply(embeddings, function(embedding) embedding$quality$unmeasuredPrograms)))
  if (length(unmeasured) > 0) {
    warn("a score is NA where none of its program's genes was measured. Unmeasured: ", examples_of(unmeasured), ".")
  }
  scores
}

labels_of <- function(cohort, column) {
  if (is.null(column)) {
    return(character(ncol(cohort$values)))
  }
  if (!column %in% names(cohort$samples)) {
    fail("There is no column '", column, "'. Use one such as ", examples_of(names(cohort$samples)), ".")
  }
  as_text(cohort$samples[[column]])
}

covariates_of <- function(cohort, described) {
  wanted <- field(described$covariates, "name", "")
  columns <- match(tolower(wanted), tolower(names(cohort$samples)))
  absent <- wanted[is.na(columns)]
  if (length(absent) > 0) {
    warn("no column gives the covariate ", examples_of(absent), ", so the average is assumed.")
  }
  given <- lapply(cohort$samples[columns[!is.na(columns)]], as_text)
  names(given) <- setdiff(wanted, absent)
  given
}

sample_maker <- function(cohort, groups, batches, covariates) {
  values <- cohort$values
  function(position) {
    entries <- entries_in(values, position)

    # With no index at all the sample would count as dense, and be refused for the wrong reason.
    indices <- if (length(entries) > 0) values@i[entries] else 0
    numbers <- if (length(entries) > 0) values@x[entries] else 0
    numbers[is.na(numbers)] <- NaN
    sample <- list(name = colnames(values)[position], group = groups[position], batch = batches[position])
    known <- Filter(nzchar, lapply(covariates, `[`, position))
    c(sample, list(geneIndices = I(indices), values = I(numbers)), if (length(known) > 0) list(covariates = known))
  }
}

# A request fails if all of its samples are refused, and says why for the first alone.
replies_to <- function(positions, send) {
  reply <- tryCatch(send(positions), mssvae_error = identity)
  if (!inherits(reply, "mssvae_error")) {
    return(list(reply))
  }
  if (!startsWith(conditionMessage(reply), "Sample '")) {
    stop(reply)
  }
  if (length(positions) == 1) {
    return(list(list(embeddings = list(list(error = conditionMessage(reply))))))
  }
  unlist(lapply(positions, replies_to, send), recursive = FALSE)
}

check_replies <- function(replies, described) {
  answered <- Filter(function(reply) !is.null(reply$model), replies)
  if (length(answered) == 0) {
    fail("Every sample was refused. ", replies[[1]]$embeddings[[1]]$error)
  }
  if (any(field(lapply(answered, `[[`, "model"), "sha256", "") != described$model$sha256)) {
    fail("The server changed its model just now. Call again.")
  }

  matching <- answered[[1]]$matching
  if (length(matching$ambiguous) > 0) {
    warn("did not use ", length(matching$ambiguous), " ambiguous ids, such as ", examples_of(matching$ambiguous), ".")
  }
  if (length(matching$missing) > 0) {
    warn("the data lack ", length(matching$missing), " model genes, such as ", examples_of(matching$missing), ".")
  }
}

warn_of_samples <- function(scores) {
  for (status in intersect(c("refused", "flagged"), scores$status)) {
    doubted <- scores[scores$status == status, ]
    example <- paste0(examples_of(rownames(doubted)[1]), ": ", doubted$problem[1])
    warn(nrow(doubted), " of ", nrow(scores), " samples were ", status, ", such as ", example)
  }
}
