"""`--certify`: a bound on the user's problem, sought after the search, and what it does to the result."""
