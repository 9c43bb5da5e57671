"""Quadrature, the sampler and its diagnostics. Knows nothing of reliability."""
