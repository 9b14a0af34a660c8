# Times a penalised or constrained fit inside R: penalties.R FOLDER METHOD. Prints the seconds, then the coefficients.
suppressMessages(library(quantreg))
options(warn = -1)
given <- commandArgs(TRUE)
read <- function(name) readBin(path <- file.path(given[1], name), "double", file.size(path) / 8)
y <- read("y")
X <- matrix(read("X"), length(y))
setting <- read("setting")
ones <- cbind(1, X)
p <- ncol(X)
call <- switch(given[2],
  rq.fit.lasso = function() sapply(setting, function(l) rq.fit.lasso(ones, y, 0.5, c(0, rep(2 * l, p)))$coefficients),
  conquer = function() conquer::conquer.reg(X, y, lambda = setting / length(y), tau = 0.5)$coeff,
  fnc = function() rq.fit.fnc(ones, y, cbind(0, diag(p)), rep(0, p), 0.5)$coefficients,
  # Without a constraint it stops with an error on these data, so it gets one that does not bind.
  rq.fit.hogg = { slack <- t(c(rep(0, length(setting) + p - 1), 1))
    function() rq.fit.hogg(X, y, setting, rep(1, length(setting)), R = slack, r = -10)$coefficients },
  rqss = { x <- X[, 1]; function() fitted(rqss(y ~ qss(x, lambda = 2 * setting), tau = 0.5))[seq_along(y)] }
)
times <- c()
while (sum(times) < 0.6 || (length(times) < 3 && sum(times) < 2.4)) {
  began <- Sys.time()
  result <- call()
  times <- c(times, as.numeric(Sys.time() - began, units = "secs"))
}
cat("\nRESULT", format(c(min(times), result), digits = 17), "\n")
