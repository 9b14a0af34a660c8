"""One file for each estimator. Only these turn a design into a problem for the solver.

`base` says what an estimator is. `losses` holds arithmetic that several need, and `programme` serves `shaped`.
"""
