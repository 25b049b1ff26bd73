"""Reconcile: bring the inputs into agreement, and store one table for each role.

The checks that need whole tables, or several inputs, run between these steps. They come from `validate`.
"""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow.parquet as pq

from ...demography.errors import InputError
from ...demography.findings import Finding, tally
from ...schemas.digests import sha256
from ...schemas.inputs.roles import AREAS, BIRTHS_BY_MONTH, DEATHS, DEATHS_BY_CAUSE, MEMBERS, ROLES, Role
from ...schemas.presets.preset import with_preset
from ...schemas.recipe.model import Recipe
from ..ingest.stage import Ingested
from ..log import log, stage
from ..run import Run
from ..staging.database import StagingDatabase, open_database
from ..staging.load import load
from ..staging.needs import find_needs
from ..validate.coverage import check_regions_left_out, check_span, sums_for_totals
from ..validate.duplicates import check_duplicates
from ..validate.excess import check_deaths_against_people, check_rates, check_survivors
from ..validate.outlying_years import outlying_years
from ..validate.plausibility import check_plausibility
from ..validate.stage import Validated
from ..validate.territory import check_territory
from .areas import Geography, read_areas
from .birth_months import drop_unknown_months
from .books import NO_TABLE, Accounts, Books
from .causes import separate_causes
from .groupings import groupings_of, memberships
from .health_totals import report_borrowed_health
from .labels import match_labels
from .overlaps import lay_over
from .region_totals import roles_with_region_totals, settle_region_totals
from .regions import keep_territories, match_groups
from .remainder import add_remainder, keep_decrement
from .sexes import drop_sex_totals, match_sexes, roles_with_sex_totals, sum_sexes
from .store import store
from .totals import add_totals
from .whole_years import whole_years


@dataclass(frozen=True)
class Reconciled:
    """The counts that a release is computed from, and stores."""

    folder: Path
    digest: str
    """Of the values alone: the same however the files were saved, named or ordered."""
    files: tuple[Ingested, ...]
    findings: tuple[Finding, ...]
    """Those of ingesting and validating too."""
    accounts: Accounts = field(default_factory=Accounts)


@dataclass(frozen=True)
class _Stored:
    digest: str
    findings: tuple[Finding, ...]
    accounts: Accounts


@stage("reconcile")
def reconcile(run: Run, validated: Validated) -> Reconciled:
    """Raises one InputError that holds every fault, those of the earlier stages included."""
    folder = Path(tempfile.mkdtemp(prefix="reconciled-", dir=run.scratch))
    recipe = _for_reconciling(run.recipe)

    def compute() -> _Stored:
        with (
            tempfile.TemporaryDirectory(dir=run.scratch) as scratch,
            open_database(recipe, validated.tables, Path(scratch)) as db,
        ):
            db.findings += validated.findings
            digest, accounts = _reconcile(db, validated, folder)
            return _Stored(digest, tuple(db.findings), accounts)

    tables = [(table.role, table.source.name, table.from_persons, sha256(table.path)) for table in validated.tables]
    stored = run.cache.fill(folder, (recipe.model_dump(mode="json"), tables, validated.findings), _Stored, compute)
    rows = (f"{path.stem} {pq.read_metadata(path).num_rows:,}" for path in sorted(folder.iterdir()))
    log.info("Reconciled the inputs. Rows stored: %s. So far %s.", ", ".join(rows), tally(stored.findings))
    return Reconciled(folder, stored.digest, validated.files, stored.findings, stored.accounts)


def _for_reconciling(recipe: Recipe) -> Recipe:
    """The recipe with its preset resolved, and only the methods that matter here. It is the cache's key too."""
    resolved = with_preset(recipe)
    matter = ("population", "old_age") if "table" in recipe.inputs else ("population",)
    return resolved.model_copy(update={"method": {k: v for k, v in resolved.method.items() if k in matter}})


def _reconcile(db: StagingDatabase, validated: Validated, folder: Path) -> tuple[str, Accounts]:
    areas = read_areas(db)
    for src, labels in match_labels(db, areas).items():
        load(db, src, labels)
        if len(db.tables[src].rejected):
            db.with_errors.add(db.tables[src].role)
    books = Books(db)
    for role in db.roles:
        _reconcile_files_of(db, role, books)
    _set_aside_unread_roles(db, validated)

    if with_totals := roles_with_region_totals(db):
        with books.leaving("total", "over the regions", *with_totals):
            settle_region_totals(db, with_totals)
    to_be_summed = sums_for_totals(db)
    with books.leaving("left out", NO_TABLE):
        groups = match_groups(db)
    keep_territories(db)
    needs = find_needs(db)
    check_regions_left_out(db, to_be_summed, groups, needs)
    check_span(db)
    for role in roles_with_sex_totals(db):
        with books.leaving("total", "over the sexes", role):
            drop_sex_totals(db, role)
    with books.leaving("left out", "the sex has no table"):
        sexes = match_sexes(db, needs)
    with books.leaving("total", "parts by cause, whose total is used", DEATHS, DEATHS_BY_CAUSE):
        separate_causes(db)
    with books.leaving("left out", "unknown month", BIRTHS_BY_MONTH):
        drop_unknown_months(db)
    with books.leaving("left out", "the year or the count is incomplete, or waits for another input"):
        years = whole_years(db, needs)
    if sexes is None:
        sum_sexes(db)
    with books.leaving("total", "all causes together, or a year without deaths", DEATHS_BY_CAUSE):
        add_remainder(db)
    with books.leaving("filtered", "by `decrement`", DEATHS, DEATHS_BY_CAUSE):
        keep_decrement(db)
    check_deaths_against_people(db)
    _stop_on_faults(db)

    check_plausibility(db, [year for year in years if year in needs.years], needs)
    accounts = books.close()
    geography = areas or Geography()
    groupings = groupings_of(db, {db.groups[g][0] for g in groups}, geography)
    levels = add_totals(db, groups, groupings)
    report_borrowed_health(db, levels)
    check_territory(db, levels)
    _stop_on_faults(db)
    regions = {db.groups[g][0] for g in levels}
    names = {region: name for region, name in geography.names.items() if region in regions and name != region}
    digest = store(db, levels, years, folder, names, memberships(db, geography, groupings, regions))
    books.check_stored(folder)
    return digest, books.with_totals(accounts, levels)


def _reconcile_files_of(db: StagingDatabase, role: Role, books: Books) -> None:
    if mistyped := outlying_years(db, role):
        with books.leaving("left out", "a year far from all others", role):
            db.execute(f'DELETE FROM "{role}" WHERE t IN {mistyped}')
    check_duplicates(db, role)
    with books.leaving("replaced", "by a later file", role):
        lay_over(db, role)
    if role.is_life_table and role not in db.with_errors:
        check_survivors(db, role)
        check_rates(db, role)


def _set_aside_unread_roles(db: StagingDatabase, validated: Validated) -> None:
    """Drop each role that has an unreadable file. Otherwise all that it lacks would be reported as further faults."""
    faulty = {each.file for each in validated.findings if each.severity == "error" and each.stage == "ingest"}
    unread = {file.source.role for file in validated.files if not file.tables}
    unread |= {ROLES[name] for name in db.recipe.inputs} - {table.source.role for table in db.tables}
    db.with_errors |= {table.role for table in db.tables if table.source.name in faulty}
    if faulty:
        db.with_errors |= unread | ({DEATHS} if MEMBERS in unread else set())
    for role in list(db.roles):
        emptied = role in db.with_errors and not db.value(f'SELECT count(*) FROM "{role}"')
        if (faulty and unread & {role, AREAS}) or emptied:
            db.drop(role)


def _stop_on_faults(db: StagingDatabase) -> None:
    if db.failed:
        raise InputError("The inputs have faults:", db.findings)
