"""Every role, in the order in which files are reported and names are spelt."""

from .areas import AREAS
from .births import BIRTHS, BIRTHS_BY_MONTH
from .deaths import DEATHS, DEATHS_BY_CAUSE
from .exposure import EXPOSURE
from .finished_table import STANDARD, TABLE
from .health import HEALTH
from .improvement import IMPROVEMENT
from .members import MEMBERS
from .migration import MIGRATION
from .population import POPULATION
from .role import Role
from .summary import SUMMARY
from .territory import TERRITORY

ROLES: dict[str, Role] = {
    role.name: role
    for role in (
        POPULATION,
        EXPOSURE,
        DEATHS,
        DEATHS_BY_CAUSE,
        BIRTHS,
        BIRTHS_BY_MONTH,
        MIGRATION,
        TERRITORY,
        MEMBERS,
        TABLE,
        SUMMARY,
        STANDARD,
        IMPROVEMENT,
        HEALTH,
        AREAS,
    )
}
STORED_ROLES = tuple(role for role in ROLES.values() if role.is_stored)
