"""Generated pooling networks, with feasibility and a reference value worked out apart from the solver."""

import numpy as np
from scipy.optimize import linprog
from solving import problem


class Pooling:
    """Inputs i are blended in pools l, in shares q, and flow y to products j with limits on qualities k."""

    def __init__(self, seed, inputs, pools, products, qualities):
        random = np.random.default_rng(seed)
        self.shape = inputs, pools, products
        self.quality = random.uniform(0, 1, (inputs, qualities))
        self.limit = random.uniform(0.5, 0.7, (products, qualities))
        self.margin = random.uniform(5, 9, products) - random.uniform(1, 6, (inputs, 1))
        self.supply, self.demand = random.uniform(20, 60, inputs), random.uniform(30, 90, products)

    def problem(self):
        inputs, pools, products = self.shape
        i, each, j = f"i in 1..{inputs}", f"l in 1..{pools}", f"j in 1..{products}"
        return problem(
            {
                "q": {"size": [inputs, pools], "lower": 0, "upper": 1},
                "y": {"size": [pools, products], "lower": 0, "upper": 90},
                "v": {"size": [inputs, pools, products], "lower": 0, "upper": 60},
            },
            f"max sum(margin[i, j]*v[i, l, j] for {i}, {each}, {j})",
            f"v[i, l, j] == q[i, l]*y[l, j] for {i}, {each}, {j}",
            f"sum(q[i, l] for {i}) == 1 for {each}",
            f"sum(v[i, l, j] for {i}) == y[l, j] for {each}, {j}",
            f"sum(v[i, l, j] for {each}, {j}) <= supply[i] for {i}",
            f"sum(y[l, j] for {each}) <= demand[j] for {j}",
            f"sum((quality[i, k] - limit[j, k])*v[i, l, j] for {i}, {each}) <= 0"
            f" for {j}, k in 1..{self.limit.shape[1]}",
            parameters={
                name: getattr(self, name).tolist()
                for name in ("quality", "limit", "margin", "supply", "demand")
            },
        )

    def profit_and_violation(self, solution):
        shares, flows = np.array(solution["q"]), np.array(solution["y"])
        sent = shares @ flows
        excesses = [
            np.abs(shares.sum(axis=0) - 1),
            sent.sum(axis=1) - self.supply,
            sent.sum(axis=0) - self.demand,
            sent.T @ self.quality - sent.sum(axis=0)[:, None] * self.limit,
        ]
        return (self.margin * sent).sum(), max(excess.max() for excess in excesses)

    def profit_without_pools(self):
        """An upper bound, which is attained when there is a pool for each product."""
        inputs, _, products = self.shape
        excess = self.quality[:, None] - self.limit
        quality_rows = np.einsum("ijk,jm->mkij", excess, np.eye(products)).reshape(-1, inputs * products)
        rows = [np.kron(np.eye(inputs), np.ones(products)), np.tile(np.eye(products), inputs), quality_rows]
        limits = np.concatenate([self.supply, self.demand, np.zeros(len(quality_rows))])
        return -linprog(-self.margin.ravel(), np.vstack(rows), limits).fun
