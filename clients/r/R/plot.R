#' Draw which groups have which programs
#'
#' @inheritParams mssvae_programs
#' @return The answers as a matrix of programs by groups, invisibly.
#' @export
mssvae_plot_presence <- function(model) {
  programs <- mssvae_programs(model)
  if (nrow(programs) == 0) {
    fail("The model has no programs, so there is nothing to draw. Its report says why.")
  }

  presence <- mssvae_presence(model)
  groups <- unique(presence$group)
  answers <- matrix("", nrow(programs), length(groups), dimnames = list(rownames(programs), groups))
  answers[cbind(presence$program, presence$group)] <- presence$present
  titles <- paste0(rownames(programs), ": ", programs$label)

  margin_for <- function(texts) max(graphics::strwidth(texts, "inches")) + 0.3
  before <- graphics::par(mai = c(margin_for(groups), margin_for(titles), 0.1, 0.1))
  on.exit(graphics::par(before))
  graphics::plot.new()
  graphics::plot.window(c(0.5, ncol(answers) + 0.5), c(nrow(answers) + 0.5, 0.5), xaxs = "i", yaxs = "i")
  colours <- c(no = "#f4f6f9", unsure = "#f3d9a4", yes = "#a9c7e3")
  x <- col(answers)
  y <- row(answers)
  graphics::rect(x - 0.5, y - 0.5, x + 0.5, y + 0.5, col = colours[c(answers)], border = "white")
  graphics::text(x, y, answers, cex = 0.8)
  graphics::axis(1, seq_along(groups), groups, tick = FALSE, las = 2)
  graphics::axis(2, seq_along(titles), titles, tick = FALSE, las = 1)
  invisible(answers)
}
