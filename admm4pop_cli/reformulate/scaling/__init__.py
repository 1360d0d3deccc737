"""Sizes for the variables and rows."""
