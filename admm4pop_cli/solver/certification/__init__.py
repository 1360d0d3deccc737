"""`--certify` and `--all`: what is proved about the problem, and what that does to the result."""
