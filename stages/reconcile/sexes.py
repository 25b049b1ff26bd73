"""Matching the sexes of the inputs, and checking totals against the sum of both sexes."""

from dataclasses import dataclass

from ...schemas.inputs.roles import BIRTHS, DEATHS, Role
from ..staging.chance import MANY
from ..staging.database import BOTH, FEMALE, MALE, SEXES, Row, StagingDatabase
from ..staging.needs import Needs
from ..staging.times import closed_by, time_label, years_of
from ..staging.words import listing, number
from ..validate.gaps import MOST_YEARS_LATE
from .laid_columns import check_unsexed

_MALE_SHARE_OF_BIRTHS = 105 / 205
_UNDETERMINED = 0.01
"""A total may exceed the two sexes by this share: offices include people of undetermined sex."""


@dataclass(frozen=True)
class _Offer:
    sexes: int
    """The mask of the sexes that a role gives on their own, wherever they are needed."""
    total: bool
    """Whether it gives both together, or both apart."""
    unsexed: tuple[int, ...] = ()
    """The times that have only a total, and that the tables can do without."""
    thin: bool = False
    """Whether there are so few events that a sex without rows is taken to have had none."""


def roles_with_sex_totals(db: StagingDatabase) -> list[Role]:
    """The roles that have rows for each sex, and for both together."""
    return [role for role in db.roles if role.additive and db.value(f'SELECT count(DISTINCT sex) = 3 FROM "{role}"')]


def drop_sex_totals(db: StagingDatabase, role: Role) -> None:
    """Check and remove the rows for both sexes together, where each sex is complete."""
    if role not in db.with_errors:
        _check_totals(db, role)
    key = f"{layer(db)}, part, t"
    complete = f"""SELECT {key} FROM "{role}" WHERE sex < {BOTH} GROUP BY ALL
                   HAVING bit_or(sex) = {BOTH} AND count(value) = count(*)"""
    db.execute(f'DELETE FROM "{role}" WHERE sex = {BOTH} AND ({key}) IN ({complete})')


def match_sexes(db: StagingDatabase, needs: Needs) -> int | None:
    """Remove the rows of sexes that get no table. Gives the mask of those that do, or None for `total` alone."""
    counted: list[Role] = [role for role in db.roles if role.additive]
    offers: dict[Role, _Offer] = {role: _offer(db, role, needs) for role in counted}
    main: list[Role] = [role for role in (db.denominator, DEATHS) if role and role in offers]
    common = BOTH
    for role in main:
        common &= offers[role].sexes
    if not common and not all(offers[role].total for role in main):
        given = " and ".join(f"the {role.noun} are {_described(offers[role])}" for role in main)
        db.note("error", "no-common-sex", f"{given}. Give both for the same sexes.")
        db.with_errors.update(main)
        return None
    for role, offer in offers.items():
        if role.reference:
            _keep(db, role, offer.sexes if offer.sexes == BOTH or not offer.total else 0)
        elif offer.sexes & common == common if common else offer.total:
            if common and offer.unsexed:
                check_unsexed(db, role, [t for t in offer.unsexed if needs.time(role, t)])
            _keep(db, role, common)
            if common and offer.unsexed and role not in db.with_errors:
                when = listing(map(time_label, offer.unsexed))
                message = f"the {role.noun} of {when} are left out until they are given by sex."
                db.note("warning", "sexes-differ", message, file=db.only_file(role))
        else:
            _lacks_sexes(db, role, offer, common)
    if common != BOTH and any(offers[role].sexes not in (common, 0) and not offers[role].thin for role in main):
        given = ", but ".join(f"the {role.noun} are {_described(offers[role])}" for role in main)
        made = f"{SEXES[common]}s alone" if common else "both sexes together"
        db.note("warning", "sexes-differ", f"{given}: the tables are for {made}.")
    return common or None


def sum_sexes(db: StagingDatabase) -> None:
    for role in db.roles:
        apart = (
            role.additive and not role.reference and db.value(f'UPDATE "{role}" SET sex = {BOTH} WHERE sex < {BOTH}')
        )
        if apart:
            db.summed.add(role)


def layer(db: StagingDatabase) -> str:
    """SQL that tells apart the files that are added to others: each has totals of its own."""
    added = [src for src, table in enumerate(db.tables) if table.source.spec.overlap == "add"]
    return f"(CASE WHEN src IN {added} THEN src ELSE -1 END)" if added else "(-1)::INT"


def _described(offer: _Offer) -> str:
    return {0: "for both sexes together (in some years or regions at least)", BOTH: "by sex"}.get(
        offer.sexes, f"for {SEXES.get(offer.sexes)}s alone"
    )


def _slices(db: StagingDatabase, role: Role) -> str:
    return f"""
        SELECT {layer(db)} AS layer, part, g, t, arg_min(src, (src, line)) FILTER (sex = {BOTH}) AS src,
               arg_min(line, (src, line)) FILTER (sex = {BOTH}) AS line,
               sum(value) FILTER (sex = {BOTH}) AS total, sum(value) FILTER (sex < {BOTH}) AS parts,
               count(*) FILTER (value IS NULL) AS missing,
               count(DISTINCT lo) FILTER (sex = {BOTH}) AS classes
        FROM "{role}" GROUP BY ALL"""


def _offer(db: StagingDatabase, role: Role, needs: Needs) -> _Offer:
    found = {row.sex: row.total or 0 for row in db.rows(f'SELECT sex, sum(value) AS total FROM "{role}" GROUP BY sex')}
    sexes = (FEMALE if FEMALE in found else 0) | (MALE if MALE in found else 0)
    if BOTH not in found:
        # With a handful of events, one sex may have had none.
        thin = not role.is_at_risk and (sum(found.values()) < MANY / 2 or db.from_members)
        return _Offer(BOTH, True, thin=True) if thin and sexes != BOTH else _Offer(sexes, sexes == BOTH)
    if not sexes:
        return _Offer(0, True)
    together = db.column(f"SELECT DISTINCT t FROM ({_slices(db, role)}) WHERE total > 0 AND parts IS NULL ORDER BY t")
    # Leave out the latest figures while they have no sexes yet, unless the recipe names their year.
    times = db.times(role)
    latest = together == times[-len(together) :] != times and len(together) <= MOST_YEARS_LATE
    named = any(needs.named.intersection(years_of(t) if not role.is_stock else [closed_by(t)]) for t in together)
    if any(needs.time(role, t) for t in together) and (named or not latest):
        return _Offer(0, True)
    return _Offer(sexes, True, unsexed=tuple(together))


def _check_totals(db: StagingDatabase, role: Role) -> None:
    def message(row: Row) -> str:
        return (
            f"the {role.noun} of both sexes{db.where(row)} are {number(row.total)}, "
            f"but females and males add up to {number(row.parts)}."
        )

    # Rounded figures may be off by one in each age class.
    differing = f"FROM ({_slices(db, role)}) WHERE missing = 0 AND abs(total - parts) > 1e-6 * total"
    far = f"abs(total - parts) > {_UNDETERMINED} * total + classes"
    if db.report("error", "sex-total", f"{differing} AND {far}", message, "src, line"):
        db.with_errors.add(role)
    elif rows := db.rows(f"{differing} ORDER BY abs(total - parts) DESC, src, line LIMIT 1"):
        text = f"{message(rows[0])} This is the largest such gap."
        db.findings.append(db.finding("info", "sex-total", text, rows[0]))


def _keep(db: StagingDatabase, role: Role, sexes: int) -> None:
    """Keep the rows of `sexes`; for 0, the total where one is left, and else the two sexes."""
    if sexes:
        db.execute(f'DELETE FROM "{role}" WHERE sex = {BOTH} OR sex & {sexes} = 0')
        return
    key = f"{layer(db)}, part, t"
    db.execute(
        f'DELETE FROM "{role}" WHERE sex < {BOTH} AND ({key}) IN (SELECT {key} FROM "{role}" WHERE sex = {BOTH})'
    )


def _lacks_sexes(db: StagingDatabase, role: Role, offer: _Offer, common: int) -> None:
    file = db.only_file(role)
    if role != BIRTHS or not offer.total:
        wanted = _described(_Offer(common, True))
        message = f"the {role.noun} are {_described(offer)}, but the tables are {wanted}. Give them likewise."
        db.note("error", "no-common-sex", message, file=file)
        db.with_errors.add(role)
        return
    _keep(db, role, 0)
    for sex, share in ((FEMALE, 1 - _MALE_SHARE_OF_BIRTHS), (MALE, _MALE_SHARE_OF_BIRTHS)):
        db.execute(
            f"INSERT INTO births SELECT * REPLACE ({sex} AS sex, value * ? AS value) FROM births WHERE sex = {BOTH}",
            share,
        )
    _keep(db, role, common)
    db.summed.add(role)
    message = "births that are not given by sex were divided as 105 boys to 100 girls. Give them by sex if you can."
    db.note("warning", "births-divided", message, file=file)
