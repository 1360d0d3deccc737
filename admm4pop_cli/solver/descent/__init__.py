"""The Levenberg-Marquardt method, for large sums of squares and for variables on small curved blocks."""
