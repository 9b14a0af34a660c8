# Times one of quantreg's methods inside R: peers.R FOLDER METHOD. Prints the seconds, then any coefficients.
suppressMessages(library(quantreg))
options(warn = -1)
given <- commandArgs(TRUE)
read <- function(name) readBin(path <- file.path(given[1], name), "double", file.size(path) / 8)
y <- read("y")
X <- matrix(read("X"), length(y))
taus <- read("taus")
each <- function(method) sapply(taus, function(tau) rq.fit(X, y, tau, method = method)$coefficients)
set.seed(1)
call <- switch(given[2],
  pfnb = function() rq.fit.pfnb(X, y, taus)$coefficients,
  qfnb = function() rq.fit.qfnb(X, y, taus)$coefficients,
  sfn = function() rq.fit.sfn(SparseM::as.matrix.csr(X), y, taus)$coefficients,
  wxy = function() { boot.rq.wxy(X, y, matrix(rexp(200 * length(y)), length(y)), taus); NULL },
  pwxy = { start <- each("fn")[, 1]; function() { boot.rq.pwxy(X, y, taus, start, 200); NULL } },
  path = function() { colnames(X) <- seq_len(ncol(X)); rq.fit.br(X, y, tau = -1); NULL },
  rank = { fits <- rq(y ~ X[, -1], tau = taus); function() { summary(fits, se = "rank", iid = FALSE); NULL } },
  KhmaladzeTest = function() { KhmaladzeTest(y ~ X[, -1], taus = taus, nullH = "location"); NULL },
  `300 pfn` = function() { for (k in 1:300) each("pfn"); NULL },
  function() each(given[2])
)
times <- c()
while (sum(times) < 0.6 || (length(times) < 3 && sum(times) < 2.4)) {
  began <- Sys.time()
  result <- call()
  times <- c(times, as.numeric(Sys.time() - began, units = "secs"))
}
cat("\nRESULT", format(c(min(times), result), digits = 17), "\n")
