# Finds and runs mssvae-train and mssvae-infer.

# An interrupted fit saves a checkpoint before it ends.
seconds_to_save <- 20

# The exit code of `embed --strict` when it has written its table, and refused some samples.
some_refused <- 3

fail <- function(..., status = NULL) {
  stop(errorCondition(paste0(...), status = status, class = "mssvae_error"))
}

warn <- function(...) {
  warning(warningCondition(paste0(...), class = "mssvae_warning"))
}

examples_of <- function(names) {
  toString(sQuote(utils::head(names, 5), q = FALSE))
}

# The programs run in another folder. The path need not exist.
absolute <- function(path) {
  path <- path.expand(path)
  ifelse(grepl("^([A-Za-z]:)?[/\\\\]", path), path, file.path(getwd(), path))
}

locate <- function(program) {
  home <- Sys.getenv("MSSVAE_HOME")
  found <- Sys.which(if (nzchar(home)) file.path(absolute(home), program) else program)
  if (!nzchar(found)) {
    fail(
      program, " is not in ", if (nzchar(home)) home else "any folder of the PATH",
      ". Unpack the archive for this platform, and set MSSVAE_HOME to its folder."
    )
  }
  absolute(unname(found))
}

# list(top_genes = 500) becomes --top-genes=500, and TRUE a bare switch. NULL and FALSE are left out.
as_flags <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    fail("Further arguments are flags of the program, and need names, as in top_genes = 2000.")
  }
  as.character(unlist(Map(as_flag, names(options), options)))
}

as_flag <- function(name, value) {
  flag <- paste0("--", gsub("[_.]", "-", name))
  if (length(value) == 0 || isFALSE(value)) {
    return(NULL)
  }
  if (isTRUE(value)) {
    return(flag)
  }

  text <- if (is.numeric(value)) sprintf("%.15g", value) else as.character(value)
  text <- switch(name,
    covariate = text,
    categorical = text,
    numeric = text,
    as_written = text,
    missing = text,
    event = text,
    reference = text,
    by_subject = absolute(text),
    report = absolute(text),
    mix = absolute(text),
    libtorch = absolute(text),
    gmt = absolute(text),
    annotation = absolute(text),
    curves = absolute(text),
    paste(text, collapse = ",")
  )
  paste0(flag, "=", text)
}

# Passes on the program's progress and warnings as they come, and raises its error.
run <- function(program, arguments, folder = NULL, quiet = FALSE) {
  process <- processx::process$new(locate(program), arguments, wd = folder, stderr = "|", encoding = "UTF-8")
  on.exit(stop_process(process))

  last_words <- ""
  while (process$is_incomplete_error()) {
    process$poll_io(200)
    for (line in process$read_error_lines()) {
      # An error runs to the end of the output.
      last_words <- if (startsWith(last_words, "Error: ")) paste(last_words, line, sep = "\n") else relay(line, quiet)
    }
  }

  process$wait()
  if (process$get_exit_status() == some_refused) {
    warn(sub("^Error: ", "", last_words))
  } else if (process$get_exit_status() != 0) {
    fail(failure(program, process$get_exit_status(), last_words))
  }
}

relay <- function(line, quiet) {
  if (startsWith(line, "Warning: ")) {
    warn(sub("^Warning: ", "", line))
  } else if (!quiet && !startsWith(line, "Error: ")) {
    message(line)
  }
  line
}

failure <- function(program, code, last_words) {
  if (startsWith(last_words, "Error: ")) {
    return(sub("^Error: ", "", last_words))
  }
  if (code < 0) {
    return(paste0(program, " was ended by signal ", -code, ", perhaps for lack of memory. ", last_words))
  }
  paste0(program, " exited with ", code, ". ", last_words)
}

stop_process <- function(process) {
  on.exit(process$kill())
  if (process$is_alive()) {
    process$interrupt()
    process$wait(1000 * seconds_to_save)
  }
}
