"""Leaving the stocks as they are."""

from ..families import MIGRATION, OLD_STOCKS
from ..journal import Journal
from ..lexis import Lexis


@MIGRATION.register("none")
def no_migration(lexis: Lexis, journal: Journal) -> Lexis:
    """Spread nothing: official estimates hold the migrants already, and a ledger then ignores them."""
    if lexis.intervals:
        journal.note("migration-ignored", "The cohorts were carried forward without their migration.", "warning")
    return lexis


@OLD_STOCKS.register("none")
def keep_old_stocks(lexis: Lexis, journal: Journal) -> Lexis:
    """Treat the very old like everyone else."""
    return lexis
