"""Candidates whose integers are whole: by rounding, by tabu search and by dives."""
