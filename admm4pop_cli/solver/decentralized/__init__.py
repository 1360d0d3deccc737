"""One problem, solved by workers that each keep a part of it. Start at `run.py`."""
