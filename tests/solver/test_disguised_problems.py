"""Shifting, rotating and rescaling a problem changes neither its optimum nor what is claimed of it."""

import pytest
from disguises import KNOWN, disguised, is_close

from admm4pop_cli import Settings, solve


@pytest.mark.parametrize("name", KNOWN)
def test_the_optimum_is_found_in_every_disguise(name):
    for seed in range(12):
        model, factor = disguised(name, seed, bounded=seed % 3 == 0)
        result = solve(model, Settings(jobs=1))
        assert result.status == "solved" and is_close(result.objective / factor, KNOWN[name][2]), seed


@pytest.mark.parametrize(
    ("name", "seed"), [("two wells", 17), ("two wells", 80), ("a camel", 39), ("a camel", 54)]
)
def test_the_lowest_minimum_is_returned_where_the_objectives_scale_is_far_off(name, seed):
    model, factor = disguised(name, seed, bounded=seed % 3 == 0)
    assert is_close(solve(model, Settings(jobs=1)).objective / factor, KNOWN[name][2])
