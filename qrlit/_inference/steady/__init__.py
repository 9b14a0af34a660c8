"""Each row's density at the fit: a kernel where many rows bear on it, and a smooth model where few do.

A kernel needs no model, but sees only the rows near the fit. In a rare category, or among many columns, those are one
or two, and the inverse of so noisy a matrix is far too large. A model of the spread uses every row.

`spread` fits that model, and `density` joins it to the kernel. Both are compiled, since the default errors run them at
every τ.
"""
