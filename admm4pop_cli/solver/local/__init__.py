"""The local solver, which finishes candidates, and what it may claim of a point."""
