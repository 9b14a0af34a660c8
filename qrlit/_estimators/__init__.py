"""One file for each estimator. Only these turn a design into a problem for the solver; `base` is what they share."""
