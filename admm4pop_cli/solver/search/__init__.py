"""The tuned algorithm: starts, proposers that turn them into candidates, and the pool of what was found."""
