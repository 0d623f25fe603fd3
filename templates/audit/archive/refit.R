# Refits each model of the evaluation by the simultaneous method, with base R alone, and compares the
# result with tg317's. In this folder, run: Rscript refit.R
# Times are days. Worms and soil share one unit, so BAF_K = ks / ke.

read_table <- function(file) {
  lines <- readLines(file, encoding = "UTF-8")
  lines[1] <- sub("^[^\"]*", "", lines[1], useBytes = TRUE) # the byte-order mark
  read.csv(text = lines)
}
fits <- read_table("fits.csv")
points <- read_table("points.csv") # member 0 is the analyte itself, and the others are its metabolites
metabolites <- read_table("metabolites.csv")
soil <- read_table("soil.csv") # the dates of a measured soil, in days from the start of their phase

# What is held after t days at the rate b, of an inflow that falls from 1 at the rate a.
passage <- function(a, b, t) {
  gap <- max(abs(a - b), 1e-12)
  exp(-min(a, b) * t) * -expm1(-gap * t) / gap
}

# The same for an inflow that joins the dates with straight lines, and is level outside them.
along <- function(dates, ke, t) {
  if (is.null(dates)) return(0 * t)
  bends <- diff(c(0, diff(dates$value) / diff(dates$time), 0))
  since <- pmax(outer(t, dates$time, "-"), 0)
  dates$value[1] * passage(0, ke, t) + drop((since - passage(0, ke, since)) %*% bends) / ke
}

background <- function(own, rate, rows) own$background_value * if (own$background == "initial") exp(-rate * rows$time) else 1

# One compartment at ks = 1. u and v are the days in spiked and in clean soil.
compartment <- function(ke, fit, rows) fit$soil * passage(fit$k0, ke, rows$u) * exp(-ke * rows$v)

# Each model has its constants from free parameters x, its curve, and starts around the first-order fit.
models <- list(
  "first-order" = list(
    constants = function(x) c(ks = exp(x[1]), ke = exp(x[2]), baf_k = exp(x[1] - x[2])),
    curve = function(k, fit, rows) k[["ks"]] * compartment(k[["ke"]], fit, rows),
    starts = function(x, fit) list(x)
  ),
  "biphasic" = list(
    constants = function(x) {
      ks <- exp(x[c(1, 3)])
      ke <- exp(x[c(2, 4)])
      c(ks = sum(ks), ke = min(ke), baf_k = sum(ks / ke), first_ks = ks[1], first_ke = ke[1], second_ks = ks[2], second_ke = ke[2])
    },
    curve = function(k, fit, rows) {
      k[["first_ks"]] * compartment(k[["first_ke"]], fit, rows) + k[["second_ks"]] * compartment(k[["second_ke"]], fit, rows)
    },
    starts = function(x, fit) Map(function(up, down) c(x + c(up - 1, up), x - c(down + 1, down)), c(1, 1, 3, 3), c(0.3, 2, 0.3, 2))
  ),
  "stored-fraction" = list(
    constants = function(x) c(ks = exp(x[1]), ke = exp(x[2]), stored_fraction = sin(x[3])^2),
    curve = function(k, fit, rows) {
      stored <- k[["stored_fraction"]]
      k[["ks"]] * (stored * fit$soil * rows$u + (1 - stored) * compartment(k[["ke"]], fit, rows))
    },
    starts = function(x, fit) lapply(0:4, function(faster) c(x + c(faster / 3, faster), 0.4))
  ),
  "gut-soil" = list(
    constants = function(x) c(ks = exp(x[1]), ke = exp(x[2]), baf_k = exp(x[1] - x[2]), gut_soil = x[3]^2 * exp(x[1] - x[2])),
    curve = function(k, fit, rows) {
      k[["ks"]] * compartment(k[["ke"]], fit, rows) + k[["gut_soil"]] * fit$soil * (rows$u > 0 & rows$v == 0)
    },
    starts = function(x, fit) lapply(0:2, function(slower) c(x - slower, 0.5))
  )
)
models[["soil-decline"]] <- models[["first-order"]] # with the C0 and k0 that tg317 fitted to the soil
models[["measured-soil"]] <- modifyList(models[["first-order"]], list(curve = function(k, fit, rows) {
  spiked <- along(fit$dates$uptake, k[["ke"]], rows$u) * exp(-k[["ke"]] * rows$v)
  k[["ks"]] * (spiked + along(fit$dates$elimination, k[["ke"]], rows$v))
}))
models[["biotransformation"]] <- list(
  constants = function(x) {
    rates <- matrix(exp(x[-(1:2)]), 2)
    kx <- x[2]^2 * sum(rates[1, ])
    ke <- kx + sum(rates[1, ])
    baf_k <- exp(x[1]) / ke
    k <- c(ks = exp(x[1]), ke = ke, baf_k = baf_k, k_excretion = kx, baf_k_residue = baf_k * (1 + sum(rates[1, ] / rates[2, ])))
    c(k, setNames(c(rates), paste0(c("km", "kem"), col(rates))))
  },
  curve = models[["first-order"]]$curve,
  starts = function(x, fit) {
    count <- sum(metabolites$fit == fit$fit)
    Map(function(km, kem) c(x[1], exp(-km / 2), rep(x[2] + c(km - log(count), kem), count)), c(-1, -1, -3, -3), c(-1.5, 1, -1.5, 1))
  }
)

metabolite <- function(k, fit, own, rows) {
  ke <- k[["ke"]]
  kem <- k[[paste0("kem", own$member)]]
  at_transfer <- (passage(0, kem, rows$u) - passage(ke, kem, rows$u)) / ke
  formed <- k[["ks"]] * fit$soil * (at_transfer * exp(-kem * rows$v) + passage(0, ke, rows$u) * passage(ke, kem, rows$v))
  if (fit$background == "initial") formed <- formed + fit$background_value * passage(ke, kem, rows$time)
  k[[paste0("km", own$member)]] * formed + background(own, kem, rows)
}

residual <- function(observed, fitted, error) {
  ratio <- observed / pmax.int(fitted, 1e-300)
  switch(error,
    constant = observed - fitted,
    lognormal = log(ratio),
    proportional = sign(ratio - 1) * sqrt(2 * pmax.int(ratio - 1 - log(ratio), 0)) # gamma deviance
  )
}

# -ln L at the best standard deviation. A value below a limit enters as the probability of lying below it.
misfit <- function(fitted, rows, error) {
  r <- residual(rows$conc, fitted, error)
  below <- rows$below_limit == 1
  if (!is.finite(sum(r^2))) return(1e10)
  if (!any(below)) return(length(r) / 2 * log(mean(r^2) + 1e-16 * if (error == "constant") max(rows$conc^2) else 1))
  deviance <- function(log_sd) {
    -sum(dnorm(r[!below], 0, exp(log_sd), log = TRUE), pnorm(r[below], 0, exp(log_sd), log.p = TRUE))
  }
  optimize(deviance, log(sqrt(mean(r^2))) + c(-8, 3), tol = 1e-10)$objective
}

objective <- function(model, fit, series) {
  own <- metabolites[metabolites$fit == fit$fit, ]
  own <- lapply(split(own, own$member), as.list)
  function(x) {
    k <- model$constants(pmin.int(pmax.int(x, -100), 100))
    rows <- series[["0"]]
    total <- misfit(model$curve(k, fit, rows) + background(fit, k[["ke"]], rows), rows, fit$error)
    for (member in names(series)[-1]) {
      total <- total + misfit(metabolite(k, fit, own[[member]], series[[member]]), series[[member]], fit$error)
    }
    total
  }
}

# Searches a wide grid, then between the best point's neighbours, so no starting value is needed.
on_grid <- function(f, grid) {
  best <- which.min(sapply(grid, f))
  optimize(f, grid[c(max(best - 1, 1), min(best + 1, length(grid)))], tol = 1e-10)
}

descend <- function(x, f, tolerance) {
  for (method in c("Nelder-Mead", "BFGS")) x <- optim(x, f, method = method, control = list(reltol = tolerance, maxit = 500))$par
  x
}

agree <- TRUE
for (i in seq_len(nrow(fits))) {
  fit <- as.list(fits[i, ]) # lists are read much faster than data frames
  dates <- soil[soil$fit == fit$fit, ]
  fit$dates <- lapply(split(dates, dates$phase), as.list)
  rows <- points[points$fit == fit$fit, ]
  rows$u <- pmin(rows$time, rows$transfer)
  rows$v <- rows$time - rows$u
  series <- lapply(split(rows, rows$member), as.list)
  model <- models[[fit$model]]
  one <- objective(if (fit$model == "measured-soil") model else models[["first-order"]], fit, series["0"])
  typical_ks <- log(max(abs(series[["0"]]$conc)) / fit$soil / max(rows$time))
  best_ks <- function(log_ke) on_grid(function(log_ks) one(c(log_ks, log_ke)), typical_ks + seq(-8, 12, 1))
  log_ke <- on_grid(function(x) best_ks(x)$objective, seq(-7, 9, 0.4) - log(max(rows$time)))$minimum
  whole <- objective(model, fit, series)
  found <- lapply(model$starts(c(best_ks(log_ke)$minimum, log_ke), fit), descend, whole, 1e-5)
  refit <- model$constants(descend(found[[which.min(sapply(found, whole))]], whole, 1e-13))

  own <- metabolites[metabolites$fit == fit$fit, ]
  reported <- c(fit, setNames(own$km, sprintf("km%d", own$member)), setNames(own$kem, sprintf("kem%d", own$member)))
  refit <- refit[names(refit) %in% names(reported)]
  reported <- as.numeric(reported[names(refit)])
  cat(sprintf("\n%s, %s: %s, %d values\n", fit$group, fit$analyte, fit$model, nrow(rows)))
  print(signif(rbind(R = refit, tg317 = reported), 6))
  if (anyNA(reported)) {
    cat("Not compared: tg317 used the sequential method, or the data do not determine every figure.\n")
  } else {
    # A figure that may be zero is compared beside the one that sets its scale.
    scale <- c(stored_fraction = 0.01, gut_soil = 0.01 * fit$baf_k, k_excretion = 0.01 * fit$ke)[names(refit)]
    same <- all(abs(refit - reported) < 1e-3 * pmax(reported, scale, na.rm = TRUE))
    cat(if (same) "They agree within 0.1 %.\n" else "THEY DIFFER.\n")
    agree <- agree && same
  }
}
if (!agree) quit(status = 1)
