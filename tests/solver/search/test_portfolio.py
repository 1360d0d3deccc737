"""How the work is shared among the proposers."""

from collections import Counter

import pytest

from admm4pop_cli.solver.admm.options import ANNEALING
from admm4pop_cli.solver.search.batch import BatchResult
from admm4pop_cli.solver.search.portfolio import Portfolio
from admm4pop_cli.solver.search.strategy import Strategy

COSTS = {"admm": 1e6, "raw": 4e6}


def turns(count, gaining=(), lead=0.0):
    portfolio, names = Portfolio(Strategy(("admm", "raw"), ANNEALING, 8, lead=lead)), []
    for turn in range(count):
        names.append(portfolio.choose()[0])
        portfolio.record(BatchResult(names[-1], [], [], 8, COSTS[names[-1]], []), turn in gaining)
    return names


def test_without_gains_each_proposer_gets_the_same_work():
    assert Counter(turns(100)) == {"admm": 80, "raw": 20}


def test_a_gain_doubles_a_proposers_share():
    shares = Counter(turns(90, gaining=[0]))
    assert shares["admm"] == pytest.approx(8 * shares["raw"], abs=8)


def test_a_costly_proposer_waits_until_the_first_has_done_as_much():
    assert turns(20, lead=10.5e6).index("raw") == 11
