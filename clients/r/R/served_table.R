# Turns a server's embeddings into the table of `mssvae-infer embed`.

score_table <- function(embeddings, described, groups, wanted) {
  programs <- as.character(described$programs)
  qualities <- lapply(embeddings, `[[`, "quality")
  errors <- field(embeddings, "error", "")
  flags <- vapply(qualities, function(quality) paste(spelling(unlist(quality$flags)), collapse = ","), "")
  status <- ifelse(nzchar(flags), "flagged", "ok")
  status[nzchar(errors)] <- "refused"

  columns <- c(
    by_key(embeddings, programs, "", function(embedding) posterior(embedding, "means")),
    list(
      group = ifelse(nzchar(errors), "", groups),
      status = status,
      problem = paste0(errors, flags),
      library_size = field(qualities, "librarySize", NA_real_),
      coverage = field(qualities, "coverage", NA_real_),
      fit_deviance = field(qualities, "fitDeviance", NA_real_),
      fit_percentile = field(qualities, "fitPercentile", NA_real_),
      model_sha256 = rep(described$model$sha256, length(embeddings))
    ),
    if (wanted$shares) detail_columns(embeddings, programs),
    if (wanted$groupEvidence) by_key(embeddings, as.character(described$groups), "evidence:", evidence),
    list(
      source = field(qualities, "source", ""),
      overall_level = missing_as_na(field(qualities, "overallLevel", NA_real_)),
      fit_ratio = field(qualities, "fitRatio", NA_real_)
    ),
    if (wanted$shares && length(described$groups) > 1 && described$formatVersion >= 3) {
      share_columns(embeddings, as.character(described$groups))
    },
    if (nzchar(wanted$referenceGroup)) {
      by_key(embeddings, programs, "percentile:", function(embedding) posterior(embedding, "percentiles"))
    }
  )
  for (position in seq_along(described$predictors)) {
    predictions <- lapply(embeddings, function(embedding) embedding$predictions[[position]])
    columns <- c(columns, prediction_columns(predictions, described$predictors[[position]], wanted$explain))
  }
  list2DF(columns)
}

share_columns <- function(embeddings, groups) {
  part <- function(name) {
    function(embedding) {
      stats::setNames(missing_as_na(field(embedding$shares, name, 0)), field(embedding$shares, "group", ""))
    }
  }
  c(
    by_key(embeddings, groups, "share:", part("share")),
    by_key(embeddings, groups, "share_sd:", part("standardDeviation"))
  )
}

prediction_columns <- function(predictions, predictor, explain) {
  levels <- as.character(predictor$levels)
  titled <- function(...) stats::setNames(list(...), paste0(names(list(...)), ":", predictor$column))
  joined <- function(texts_of) vapply(predictions, function(each) paste(texts_of(each), collapse = "|"), "")
  chances <- function(each) stats::setNames(as.numeric(each$probabilities), levels[seq_along(each$probabilities)])
  reasons <- function(each) sprintf("%s %+.2f", field(each$reasons, "name", ""), field(each$reasons, "weight", 0))
  c(
    if (length(levels) > 0) {
      titled(call = field(predictions, "call", ""), set = joined(function(each) unlist(each$set)))
    } else {
      titled(
        risk = field(predictions, "risk", NA_real_), risk_percentile = field(predictions, "riskPercentile", NA_real_)
      )
    },
    by_key(predictions, levels, paste0("p:", predictor$column, "="), chances),
    titled(caution = field(predictions, "caution", "")),
    if (explain) titled(why = joined(reasons))
  )
}

detail_columns <- function(embeddings, programs) {
  coverage <- function(embedding) {
    shares <- as.numeric(embedding$quality$programCoverage)
    stats::setNames(shares, programs[seq_along(shares)])
  }
  c(
    by_key(embeddings, programs, "sd:", function(embedding) posterior(embedding, "standardDeviations")),
    by_key(embeddings, programs, "coverage:", coverage)
  )
}

# A column for each key, from each sample's named numbers.
by_key <- function(embeddings, keys, prefix, numbers_of) {
  cells <- vapply(embeddings, function(embedding) unname(numbers_of(embedding)[keys]), numeric(length(keys)))
  cells <- matrix(cells, nrow = length(keys))
  stats::setNames(lapply(seq_along(keys), function(key) cells[key, ]), sprintf("%s%s", prefix, keys))
}

posterior <- function(embedding, part) {
  lists <- embedding[c("shared", "specific", "others")]
  programs <- as.character(unlist(lapply(lists, `[[`, "programs")))

  numbers <- vapply(unlist(lapply(lists, `[[`, part), recursive = FALSE), as.numeric, 0)
  stats::setNames(missing_as_na(numbers), programs)
}

# JSON spells a number that was not measured as the text "NaN".
missing_as_na <- function(numbers) {
  ifelse(is.nan(numbers), NA_real_, numbers)
}

evidence <- function(embedding) {
  stats::setNames(field(embedding$groupEvidence, "relativeElbo", 0), field(embedding$groupEvidence, "group", ""))
}
