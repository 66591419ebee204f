#' Connect to a server
#'
#' Talks JSON to the `--http-port` of `mssvae-infer serve`. The result takes a model's place in [mssvae_embed()],
#' [mssvae_reduce()], [mssvae_programs()], [mssvae_presence()] and [mssvae_members()].
#'
#' @param url Such as `"https://scoring.example:8443"`.
#' @param model `"NAME"` or `"NAME/VERSION"`, where the server has several.
#' @param api_key By default, the variable `MSSVAE_API_KEY`.
#' @param ca A PEM file with the authority of the server's certificate. By default, the system's authorities.
#' @param certificate,private_key This client's PEM certificate and its key, for mutual TLS.
#' @param timeout The seconds that one request may take.
#' @return A server.
#' @export
mssvae_connect <- function(url, model = "", api_key = Sys.getenv("MSSVAE_API_KEY"), ca = NULL, certificate = NULL,
                           private_key = NULL, timeout = 300) {
  pem_files <- lapply(Filter(length, list(cainfo = ca, sslcert = certificate, sslkey = private_key)), absolute)
  if (!startsWith(url, "https://") && (length(pem_files) > 0 || !startsWith(url, "http://"))) {
    fail("`url` must start with https://, or with http:// for a server without TLS.")
  }
  if (!grepl("^(https://|http://(localhost:|127\\.|\\[::1\\]))", url)) {
    warn("values and keys go to ", url, " unencrypted.")
  }

  # Patients' values go to the server alone, whatever proxy the environment or a redirection names.
  options <- c(pem_files, timeout = timeout, noproxy = "*", followlocation = FALSE)
  server <- list(url = sub("/$", "", url), model = model, api_key = trimws(api_key %||% ""), options = options)
  call_server(server, "DescribeModel")
  structure(server, class = "mssvae_server")
}

#' @export
print.mssvae_server <- function(x, ...) {
  cat(sprintf("<mssvae server %s>\n", x$url))
  invisible(x)
}

is_server <- function(model) {
  inherits(model, "mssvae_server")
}

call_server <- function(server, method, ...) {
  body <- jsonlite::toJSON(list(model = server$model, ...), auto_unbox = TRUE, digits = NA, na = "string")
  handle <- curl::handle_setopt(curl::new_handle(), .list = server$options, copypostfields = charToRaw(enc2utf8(body)))
  key <- if (nzchar(server$api_key)) list(authorization = paste("Bearer", server$api_key))
  curl::handle_setheaders(handle, .list = c(list("content-type" = "application/json"), key))

  unreachable <- function(reason) {
    remedy <- "Check that this is the server's --http-port, and TLS on both sides."
    fail(server$url, " cannot be reached (", reason, "). ", remedy, status = 14)
  }
  reply <- tryCatch(
    curl::curl_fetch_memory(paste0(server$url, "/v1/", method), handle),
    error = function(error) unreachable(conditionMessage(error))
  )
  if (!grepl("json", reply$type)) {
    unreachable(paste("HTTP status", reply$status_code))
  }

  text <- rawToChar(reply$content)
  Encoding(text) <- "UTF-8"
  content <- jsonlite::parse_json(text)
  if (reply$status_code != 200) {
    fail(content$message, status = content$code)
  }
  content
}

# An enum's value as the files spell it: QUALITY_FLAG_NOT_COUNTS is not-counts.
spelling <- function(values) {
  chartr("_", "-", tolower(sub("^(QUALITY_FLAG|PRESENCE|DIRECTION)_", "", values)))
}

served_programs <- function(server, genes = 1) {
  programs <- call_server(server, "ListPrograms", topGenes = genes)$programs
  lapply(programs, function(program) c(program, owner = if (nzchar(program$group)) program$group else "shared"))
}

# The entries of one of the programs' lists, each with its program's name.
entries_of <- function(programs, name) {
  entries <- lapply(programs, function(program) lapply(program[[name]], c, program = program$name))
  unlist(entries, recursive = FALSE)
}

served_presence <- function(server) {
  rows <- entries_of(served_programs(server), "presence")
  presence <- data.frame(
    program = field(rows, "program", ""),
    group = field(rows, "group", ""),
    present = spelling(field(rows, "present", "")),
    strength = field(rows, "strength", 0),
    strength_low = field(rows, "strengthLow", 0),
    strength_high = field(rows, "strengthHigh", 0)
  )
  # Earlier formats counted none.
  counts <- data.frame(carriers = field(rows, "carriers", NA_real_), subjects = field(rows, "subjects", NA_real_))
  if (all(is.na(counts))) presence else cbind(presence, counts)

}

served_members <- function(server) {
  rows <- entries_of(served_programs(server, genes = .Machine$integer.max), "genes")
  data.frame(
    program = field(rows, "program", ""),
    gene = field(rows, "gene", ""),
    symbol = field(rows, "symbol", ""),
    weight = field(rows, "weight", 0),
    effect_size = field(rows, "effectSize", 0),
    direction = spelling(field(rows, "direction", "")),
    inclusion_probability = field(rows, "inclusionProbability", 0),
    support = field(rows, "support", NA_real_)
  )
}
