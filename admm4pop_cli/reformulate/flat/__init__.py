"""The flat problem, and what can be read from it."""
