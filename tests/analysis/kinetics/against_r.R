# Prints the values that test_against_r.py holds, for its simulated study. Run: Rscript against_r.R
time <- rep(c(0, 1, 3, 7, 14, 15, 17, 21, 28), each = 2)
conc <- c(1.1, 0.9, 5.9, 4.6, 10.2, 13.1, 19.4, 15.8, 18.1, 22.6, 14.2, 17.0, 11.9, 9.3, 4.4, 5.6, 1.9, 2.4)
soil <- c(10.4, 9.7, 9.9, 9.1, 8.2, 8.9, 7.4, 6.8, 4.7, 5.3)
exposed <- pmin(time, 14); since <- time - exposed; cs <- mean(soil); later <- time > 0
shape <- function(ke) (exp(-ke * since) - exp(-ke * time)) / ke
from <- c(ks = 0.6, ke = 0.25); tight <- nls.control(tol = 1e-8, maxiter = 500, warnOnly = TRUE)
show <- function(name, x) cat(name, signif(x, 7), "\n")

plain <- nls(conc ~ 1 + ks * cs * shape(ke), start = from, control = tight)
show("constant background", coef(plain)); show("its se", sqrt(diag(vcov(plain))))
show("its ln L", logLik(plain))
show("initial background", coef(nls(conc ~ exp(-ke * time) + ks * cs * shape(ke), start = from, control = tight)))
show("lognormal", coef(nls(log(conc) ~ log(1 + ks * cs * shape(ke)), start = from, control = tight)))

weighted <- plain
for (step in 1:30) weighted <- update(plain, weights = 1 / as.vector(fitted(weighted))^2)
show("proportional", coef(weighted))

decline <- coef(nls(soil ~ c0 * exp(-k0 * time[1:10]), start = c(c0 = 10, k0 = 0.05), control = tight))
show("soil", decline); c0 <- decline[[1]]; k0 <- decline[[2]]
show("declining soil", coef(nls(
  conc ~ 1 + ks * c0 / (ke - k0) * (exp(-k0 * exposed) - exp(-ke * exposed)) * exp(-ke * since),
  start = from, control = tight)))

ke <- coef(nls(conc ~ 1 + a * exp(-ke * since), subset = time >= 14, start = c(a = 20, ke = 0.2), control = tight))[[2]]
rising <- cs * shape(ke)
show("sequential", c(coef(lm(conc - 1 ~ 0 + rising, subset = time <= 14)), ke))

tobit <- function(scale) function(p) {
  mu <- scale(exp(p[1]) * cs * shape(exp(p[2])))[later]; y <- conc[later]; sd <- exp(p[3])
  -sum(ifelse(y < 5, pnorm(scale(5), mu, sd, log.p = TRUE), dnorm(scale(y), mu, sd, log = TRUE)))
}
for (scale in c("identity", "log")) {
  best <- optim(c(log(from), 0), tobit(get(scale)), control = list(reltol = 1e-15, maxit = 9999))
  show(paste("limit of 5,", scale), exp(best$par[1:2]))
}
