"""A problem with roots, ratios, kinks or spins, rewritten exactly as a polynomial one.

Each operation becomes a hidden variable, after the user's, and rows that hold it to its value, after the
user's constraints. docs/solver.md has the forms.
"""

from .rewriting import Rewriting, rewrite
from .update import RewritingUpdate

__all__ = ["Rewriting", "RewritingUpdate", "rewrite"]
