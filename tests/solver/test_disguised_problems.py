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
