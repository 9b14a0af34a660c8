# Writes nlrq.json: R quantreg's nonlinear fits to Engel's data. Run it from the top of the repository.
library(quantreg)
d <- read.csv("qrlit/datasets/files/engel.csv")
models <- list(
  power = list(foodexp ~ a * income^b, list(a = 1, b = 1)),
  saturating = list(foodexp ~ a * income / (b + income), list(a = 2000, b = 2000)),
  logistic = list(foodexp ~ a / (1 + exp((b - income) / c)), list(a = 1500, b = 1000, c = 500))
)
fits <- lapply(models, function(m) lapply(c(0.1, 0.5, 0.9), function(tau) {
  fit <- nlrq(m[[1]], d, start = m[[2]], tau = tau)
  r <- as.numeric(resid(fit))
  list(tau = tau, start = unname(unlist(m[[2]])), coef = unname(coef(fit)), objective = sum(r * (tau - (r < 0))))
}))
jsonlite::write_json(fits, "tests/reference/nlrq.json", digits = 12, auto_unbox = TRUE)
