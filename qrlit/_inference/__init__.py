"""Inference on arrays: bandwidths, densities, covariances, resampling and rank scores."""
