"""The compiled ADMM on the lifted problem, and its penalty schedule."""
