"""Whole-array algebra on rows of polynomials, which every step uses."""
