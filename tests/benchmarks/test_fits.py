import pytest

from durrer.benchmarks.fits import RACES


@pytest.mark.parametrize("race", RACES, ids=lambda race: race.name)
def test_the_batched_fit_and_the_loop_find_the_same_rates(race):
    assert race.run(tables=5, looped=5)[2] < 2e-3  # The two searches for λ stop at slightly different places.
