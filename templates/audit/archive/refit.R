# Refits the simultaneous first-order model of OECD TG 317 (Annex 2, equation 11) with base R alone,
# and compares the result with tg317's. In this folder, run: Rscript refit.R
# Times are days. Worms and soil share one unit, so BAF_K = ks / ke.

read_table <- function(file) {
  lines <- readLines(file, encoding = "UTF-8")
  lines[1] <- sub("^[^\"]*", "", lines[1], useBytes = TRUE) # the byte-order mark
  read.csv(text = lines)
}
fits <- read_table("fits.csv")
points <- read_table("points.csv")

curve <- function(ks, ke, fit, rows) {
  exposed <- pmin(rows$time, rows$transfer)
  taken_up <- ks * fit$soil * -expm1(-ke * exposed) / ke * exp(-ke * (rows$time - exposed))
  taken_up + fit$background_value * if (fit$background == "initial") exp(-ke * rows$time) else 1
}

residual <- function(observed, fitted, error) {
  ratio <- observed / fitted
  switch(error,
    constant = observed - fitted,
    lognormal = log(ratio),
    proportional = sign(ratio - 1) * sqrt(2 * pmax(ratio - 1 - log(ratio), 0)) # gamma deviance
  )
}

# Least squares; a value below a limit enters as the probability of lying below it.
misfit <- function(ks, ke, fit, rows) {
  r <- residual(rows$conc, curve(ks, ke, fit, rows), fit$error)
  below <- rows$below_limit == 1
  if (!all(is.finite(r))) return(1e300)
  if (!any(below)) return(sum(r^2))
  deviance <- function(log_sd) {
    -sum(dnorm(r[!below], 0, exp(log_sd), log = TRUE), pnorm(r[below], 0, exp(log_sd), log.p = TRUE))
  }
  optimize(deviance, log(sqrt(mean(r^2))) + c(-8, 3), tol = 1e-10)$objective
}

# Searches a wide grid, then between the best point's neighbours, so no starting value is needed.
minimise <- function(f, grid) {
  best <- which.min(sapply(grid, f))
  optimize(f, grid[c(max(best - 1, 1), min(best + 1, length(grid)))], tol = 1e-10)
}

agree <- TRUE
for (i in seq_len(nrow(fits))) {
  fit <- fits[i, ]
  rows <- points[points$fit == fit$fit, ]
  typical_ks <- log(max(abs(rows$conc)) / fit$soil / max(rows$time))
  best_ks <- function(log_ke) {
    minimise(function(log_ks) misfit(exp(log_ks), exp(log_ke), fit, rows), typical_ks + seq(-8, 12, 1))
  }
  log_ke <- minimise(function(x) best_ks(x)$objective, seq(-7, 9, 0.4) - log(max(rows$time)))$minimum
  ks <- exp(best_ks(log_ke)$minimum)
  refit <- c(ks = ks, ke = exp(log_ke), baf_k = ks / exp(log_ke))
  reported <- as.numeric(fit[names(refit)])
  cat(sprintf("\n%s, %s: %d values\n", fit$group, fit$analyte, nrow(rows)))
  print(signif(rbind(R = refit, tg317 = reported), 6))
  if (anyNA(reported)) {
    cat("Not compared: tg317 used another model or method, or the data do not determine the rates.\n")
  } else {
    same <- all(abs(refit / reported - 1) < 1e-3)
    cat(if (same) "They agree within 0.1 %.\n" else "THEY DIFFER.\n")
    agree <- agree && same
  }
}
if (!agree) quit(status = 1)
