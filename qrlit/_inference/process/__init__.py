"""The array mathematics of the tests that range over τ. Each says how far the coefficients are from a null model."""
