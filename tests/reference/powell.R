# Writes the loss at quantreg's Powell fit to powell.json. Run from the root of the project.
suppressMessages({library(quantreg); library(jsonlite)})
options(warn = -1)
cases <- list(
  list("engel", "foodexp ~ income", 1), list("birthwt", "bwt ~ age + lwt + smoke", 1),
  list("pbc", "albumin ~ age + edema + bili + protime", 1), list("cps1988", "wage ~ education + experience + smsa", 40))
found <- list()
for (case in cases) for (share in c(0.25, 0.5)) for (tau in c(0.25, 0.5)) {
  data <- read.csv(sprintf("qrlit/datasets/files/%s.csv", case[[1]]))
  data <- data[seq(1, nrow(data), case[[3]]), ]
  X <- model.matrix(as.formula(case[[2]]), data)
  y <- data[[all.vars(as.formula(case[[2]]))[1]]]
  limit <- rep(signif(quantile(y, 1 - share, names = FALSE), 3), length(y))
  y <- pmin(y, limit)
  r <- tryCatch(y - pmin(X %*% coef(crq(Curv(y, limit, ctype = "right") ~ X - 1, taus = tau, method = "Powell")), limit),
                error = function(e) NA)
  if (!anyNA(r)) found[[length(found) + 1]] <- list(
    data = case[[1]], formula = case[[2]], every = case[[3]], limit = limit[1], tau = tau, loss = sum(r * (tau - (r < 0))))
}
write_json(found, "tests/reference/powell.json", digits = 12, auto_unbox = TRUE)
