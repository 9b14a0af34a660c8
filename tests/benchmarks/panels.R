# Times rq.fit.sfn on a panel: panels.R FILE UNITS PERIODS YEARS. Prints the CPU seconds, then the loss.
# The sparse design is made before the clock starts.
suppressMessages({library(quantreg); library(Matrix)})
options(warn = -1)
given <- commandArgs(TRUE)
units <- as.integer(given[2])
periods <- as.integer(given[3])
n <- units * periods
columns <- matrix(readBin(given[1], "double", 6 * n), n)
y <- columns[, 1]
dummies <- function(codes) sparseMatrix(seq_len(n), codes, x = 1)
X <- cbind(columns[, -1], dummies(rep(seq_len(units), each = periods)))
if (given[4] == "1") X <- cbind(X, dummies(rep(seq_len(periods), units))[, -1])
rows <- as(X, "RsparseMatrix")
design <- new("matrix.csr", ra = rows@x, ja = rows@j + 1L, ia = rows@p + 1L, dimension = dim(rows))
times <- c()
while (sum(times) < 2.4 && length(times) < 3) {
  began <- proc.time()
  fit <- rq.fit.sfn(design, y, tau = 0.5)
  times <- c(times, sum((proc.time() - began)[1:2]))
}
cat("\nRESULT", format(c(min(times), sum(abs(y - X %*% as.numeric(fit$coefficients))) / 2), digits = 17), "\n")
