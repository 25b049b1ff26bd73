"""A small simulated country on disk, for tests of whole runs."""

from functools import cache

from durrer.examples.simulator import simulate_counts

RECIPE = """\
series = "land"
preset = "estimates"

[inputs]
population = { path = "population.csv", reference = "07-01" }
deaths = "deaths.csv"
"""


@cache
def _counts(regions):
    return simulate_counts(500_000, range(2001, 2004), regions, seed=5)


def counts(regions=1):
    return _counts(regions).copy()


def write_country(folder, regions=1):
    """Returns the path of its recipe."""
    counts(regions).drop(columns="deaths").to_csv(folder / "population.csv", index=False)
    counts(regions).drop(columns="population").to_csv(folder / "deaths.csv", index=False)
    (folder / "recipe.toml").write_text(RECIPE)
    return folder / "recipe.toml"
