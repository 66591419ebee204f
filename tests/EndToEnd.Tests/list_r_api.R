# Prints each exported function of the R package, and each argument with its position and default.
package <- commandArgs(TRUE)[1]
functions <- new.env()
for (file in list.files(file.path(package, "R"), full.names = TRUE)) {
  sys.source(file, functions)
}

declared <- parseNamespaceFile(basename(package), dirname(package))
methods <- paste(declared$S3methods[, 1], declared$S3methods[, 2], sep = ".")
for (name in c(declared$exports, methods)) {
  arguments <- formals(get(name, functions, inherits = FALSE))
  # Arguments after the dots can only be named.
  places <- ifelse(seq_along(arguments) < match("...", names(arguments), length(arguments) + 1), seq_along(arguments), "named")
  defaults <- vapply(arguments, deparse1, "")
  defaults <- ifelse(nzchar(defaults), paste(" =", defaults), "")
  writeLines(c(name, sprintf("%s(%s: %s%s)", name, places, names(arguments), defaults)))
}
