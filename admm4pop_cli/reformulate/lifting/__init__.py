"""The lifting into products of two factors, and the problems that ADMM makes of it."""
