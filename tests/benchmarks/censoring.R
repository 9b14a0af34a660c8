# Times crq from a formula: censoring.R FILE FORMULA METHOD STEP. Prints the seconds, then the median's coefficients.
suppressMessages({library(quantreg); library(survival)})
options(warn = -1)
given <- commandArgs(TRUE)
data <- read.csv(given[1])
step <- as.numeric(given[4])
more <- if (given[3] == "Powell") list(taus = 0.5) else list(grid = seq(step, 1 - step, step))
arguments <- c(list(as.formula(given[2]), data = quote(data), method = given[3]), more)
times <- c()
while (sum(times) < 0.6 || (length(times) < 3 && sum(times) < 2.4)) {
  spent <- system.time(fit <- do.call(crq, arguments))
  times <- c(times, spent[["user.self"]] + spent[["sys.self"]])
}
coefs <- if (given[3] == "Powell") coef(fit) else coef(fit, 0.5)
cat("\nRESULT", format(c(min(times), coefs), digits = 17), "\n")
