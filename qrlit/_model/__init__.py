"""A fitted model, and all that a user asks of it.

The ways in are `entry` (which hands on to `panels` and `shaped`), `lasso`, `censored` and `nonlinear`; `inputs` and
`sampling` check what they share. Each makes an `estimate`, which `fitted` presents.

For inference, `method` checks the options, `uncertainty` turns them into a covariance (choosing among `sandwiches`),
and `intervals` into bounds. `summary`, `claims`, `effects`, `selection` and `tables` lay those out. `unconditional` and
`distributions` have a bootstrap of their own, in `pooled`.
"""
