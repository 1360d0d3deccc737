"""Polynomials without brackets, for a format that has none."""

from collections import Counter, defaultdict

from ...core.polynomials import Monomial, Term
from ...model.problem import Problem

# Past these, a product of sums stays factored: multiplied out, it would lose its digits or explode.
_LARGEST_GROWTH = 1e6
_MOST_PRODUCTS = 100_000
_MOST_PRODUCTS_IN_ALL = 2_000_000


class Flattener:
    """Multiplies definitions out where that is harmless. The others remain as symbols."""

    def __init__(self, problem: Problem) -> None:
        self._size = problem.size
        self._products_left = _MOST_PRODUCTS_IN_ALL
        self._definitions: list[list[Term]] = []
        for index in range(len(problem.definitions)):
            self._definitions.append(self.flatten(problem.definitions.row(index)))

    def flatten(self, terms: list[Term]) -> list[Term]:
        total: defaultdict[Monomial, float] = defaultdict(float)
        for term in terms:
            for coefficient, monomial in self._multiplied_out(*term) or [term]:
                total[_merged(monomial)] += coefficient
        return [(coefficient, monomial) for monomial, coefficient in total.items() if coefficient]

    def still_used(self, rows: list[list[Term]]) -> dict[int, list[Term]]:
        """Return the terms of each definition that the flattened `rows` still need, by its symbol."""
        used = {symbol for terms in rows for _, monomial in terms for symbol, _ in monomial}
        needed = {}
        for symbol, terms in reversed(list(enumerate(self._definitions, self._size))):
            if symbol in used:
                needed[symbol] = terms
                used.update(inner for _, monomial in terms for inner, _ in monomial)
        return dict(reversed(needed.items()))

    def _multiplied_out(self, coefficient: float, monomial: Monomial) -> list[Term] | None:
        sums = [self._definitions[s - self._size] for s, p in monomial if s >= self._size for _ in range(p)]
        if not sums:
            return None
        allowance = min(_MOST_PRODUCTS, self._products_left)
        product = {tuple(factor for factor in monomial if factor[0] < self._size): 1.0}
        for terms in sums:
            work = len(product) * len(terms)
            allowance -= work
            if allowance < 0:
                return None
            self._products_left -= work
            product = _times(product, terms)
        if len(sums) > 1 and max(map(abs, product.values()), default=0) > _LARGEST_GROWTH:
            return None
        return [(coefficient * c, factors) for factors, c in product.items()] or [(0.0, ())]


def _times(left: dict[Monomial, float], right: list[Term]) -> dict[Monomial, float]:
    product: defaultdict[Monomial, float] = defaultdict(float)
    for first, a in left.items():
        for b, second in right:
            product[_merged(first + second)] += a * b
    return product


def _merged(monomial: Monomial) -> Monomial:
    if len(monomial) < 2:
        return monomial
    powers: Counter[int] = Counter()
    for symbol, power in monomial:
        powers[symbol] += power
    return tuple(sorted(powers.items()))
