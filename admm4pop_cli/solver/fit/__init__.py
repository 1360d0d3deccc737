"""Curve fits: a few variables, many residuals, and no need of a start."""
