"""The main points of a release, in sentences. What the release is about comes first."""

from collections.abc import Iterator
from functools import cached_property

import pyarrow.compute as pc

from ...demography.labels import period_label
from ...schemas.inputs import TOTAL
from ...stages.staging.cause_names import OTHER, UNKNOWN
from .. import language, names
from ..headline_sql import ranked_key
from ..language import _, number, percent
from ..names import Table
from ..revision import Revision
from ..selection import ReportSelection
from .behind import Parts, parts_of_change
from .grid import Grid


class MainPoints:
    """Of the latest period, and of the whole population if the selection has a table for it."""

    def __init__(self, selection: ReportSelection) -> None:
        self.selection = selection
        self.keys = selection.first_shown | {"period": selection.periods[-1]}
        alone = (len(selection.tables[key].unique()) == 1 for key in selection.groups)
        self.has_whole = all(only or self.keys[key] == TOTAL for key, only in zip(selection.groups, alone, strict=True))

    @property
    def subject(self) -> str:
        """The group and the period, for a heading."""
        chosen = (key for key in self.selection.groups if self.has_whole and self.keys[key] != TOTAL)
        labels = [self.selection.label_name(key, self.keys[key]) for key in chosen]
        return ", ".join(filter(None, [*labels, names.period_name(self.keys["period"], self.selection.of_cohorts)]))

    @cached_property
    def tables(self) -> list[Table]:
        """The whole population's, by sex."""
        ids = self.selection.ids({key: value for key, value in self.keys.items() if key != "sex"})
        return self.selection.tables.take(ids).to_pylist() if self.has_whole else []

    @cached_property
    def by_sex(self) -> list[Table]:
        """Females and males; both together only where neither has a figure."""
        with_figure = [table for table in self.tables if table["e"] is not None]
        return [table for table in with_figure if table["sex"] != TOTAL] or with_figure

    def sentences(self, revision: Revision) -> list[str]:
        revised = " ".join(revision.sentences)
        points = [
            revised * revision.corrects,
            *self._actual_over_expected(),
            *self._causes(),
            *self._levels(),
            *self._registration(),
            *(" ".join(self._change(table)) for table in self.by_sex),
            *self._extremes(),
            revised * (not revision.corrects),
        ]
        if not any(points):
            points.append(_("There is no life expectancy to report for the latest period."))
        if any(table["provisional"] for table in self.tables):
            points.append(_("These figures are provisional."))
        return [" ".join(filter(None, point.split(" "))) for point in points if point]

    def behind(self) -> Grid | None:
        """The years that each band of ages and each cause added since the period before."""
        parts = {table["sex"]: found for table in self.by_sex if (found := self._parts[table["sex"]])}
        if not parts:
            return None
        rows: dict[str, list[str]] = {}
        for at, found in enumerate(parts.values()):
            gains = {_("Age {ages}", ages=ages): gain for ages, gain in found.by_age.items()}
            for name, gain in (gains | {names.cause_name(c): gain for c, gain in found.by_cause.items()}).items():
                rows.setdefault(name, [""] * len(parts))[at] = number(gain, 2, signed=True)
        headings = [_("Years gained"), *(names.sex_names()[sex] for sex in parts)]
        return Grid(headings, [[name, *cells] for name, cells in rows.items()], texts=1)

    @cached_property
    def _parts(self) -> dict[str, Parts | None]:
        def of(table: Table) -> Parts | None:
            return None if table["e_change"] is None else parts_of_change(self.selection, self._before(table), table)

        return {table["sex"]: of(table) for table in self.by_sex}

    def _before(self, table: Table) -> Table:
        return self.selection.tables.slice(table["previous"], 1).to_pylist()[0]

    def _when(self, period: str) -> str:
        if not (years := names.period_name(period, of_cohorts=False)):
            return ""
        return _("of those born in {years}", years=years) if self.selection.of_cohorts else _("in {years}", years=years)

    def _actual_over_expected(self) -> Iterator[str]:
        if "members" not in self.selection.release.manifest.recipe["inputs"]:
            return
        shown = [table for table in self.tables if table["smr"] is not None]
        for table in sorted(shown, key=lambda table: table["sex"] != TOTAL):
            ratio, lower, upper = (table[name] for name in ("smr", "smr_lower", "smr_upper"))
            values = {"for_sex": names.for_sex(table["sex"]), "ratio": percent(ratio)}
            if self.selection.release.by_amounts:
                first = _("By amounts, mortality {for_sex} was {ratio} of what the standard table expects.", **values)
            else:
                first = _("Mortality {for_sex} was {ratio} of what the standard table expects.", **values)
            if lower is None or upper is None:
                yield first
                continue
            values = {"level": percent(0.95), "lower": percent(lower), "upper": percent(upper)}
            limits = _("The {level} confidence limits are {lower} and {upper}.", **values)
            yield f"{first} {limits} {_chance(not lower <= 1 <= upper)}"

    def _causes(self) -> Iterator[str]:
        selection = self.selection
        table = next((table for table in self.tables if table["sex"] == TOTAL), next(iter(self.tables), None))
        if table is None or "causes" not in selection.filled or selection.release.manifest.recipe["decrement"]:
            return
        causes = selection.select("causes", [table["id"]]).to_arrow_table().to_pylist()
        named = [row for row in causes if row["cause"] not in (OTHER, UNKNOWN) and row["eventual_share"]]
        if not named:
            return
        first = max(named, key=lambda row: row["eventual_share"])
        yield _(
            "Of the named causes of death, the most common {for_sex} is “{cause}”: in the life table, "
            "{share} die of it.",
            for_sex=names.for_sex(table["sex"]),
            cause=names.cause_name(first["cause"]),
            share=percent(first["eventual_share"], 1),
        )
        if gains := [row for row in named if row["ex_gain"] is not None]:
            most = max(gains, key=lambda row: row["ex_gain"])
            yield _(
                "“{cause}” costs the most years: without it, life expectancy {at_age} would be {gain} higher.",
                cause=names.cause_name(most["cause"]),
                at_age=names.at_age(selection.first_age),
                gain=language.years(most["ex_gain"], 2),
            )

    def _registration(self) -> Iterator[str]:
        """What the figures just given rest on, if that is not a complete register."""
        selection, ids = self.selection, [table["id"] for table in self.by_sex]
        estimates = selection.select("completeness", ids) if "completeness" in selection.filled else None
        rows = (
            estimates.filter("is_chosen AND completeness NOTNULL").to_arrow_table().to_pylist()
            if estimates is not None
            else []
        )
        for table, row in ((table, row) for table in self.by_sex for row in rows if row["id"] == table["id"]):
            years = period_label(row["interval_start"], row["interval_end"])
            values = {"for_sex": names.for_sex(table["sex"]), "when": self._when(years)}
            first = _(
                "The share of deaths that was registered {when} is put at {share} {for_sex}.",
                share=percent(row["completeness"]),
                **values,
            )
            use = (
                _("The rates are corrected for this.") if row["applied"] else _("The rates are not corrected for this.")
            )
            yield f"{first} {use}"
        if len(selection.select("ages", ids).filter("origin = 'modelled'")):
            yield _("Some or all ages come from a model of child and adult mortality, and not from registered deaths.")

    def _levels(self) -> Iterator[str]:
        for age, e in {self.selection.first_age: "e", 65: "e65"}.items():
            found = {table["sex"]: _figure(table, e) for table in self.by_sex if table[e] is not None}
            place = {"at_age": names.at_age(age), "when": self._when(self.keys["period"])}
            if len(found) == 2:
                yield _(
                    "Life expectancy {at_age} {when} was {female} years for females and {male} years for males.",
                    **place | found,
                )
            for sex, years in found.items() if len(found) == 1 else ():
                values = place | {"years": years, "for_sex": names.for_sex(sex)}
                yield _("Life expectancy {at_age} {when} was {years} years {for_sex}.", **values)

    def _change(self, table: Table) -> Iterator[str]:
        if (change := table["e_change"]) is None:
            return
        before = self._before(table)
        values = {
            "at_age": names.at_age(self.selection.first_age),
            "for_sex": names.for_sex(table["sex"]),
            "years": language.years(abs(change), min(table["decimals"], before["decimals"])),
            "before": names.period_name(before["period"], of_cohorts=False),
        }
        if not change:
            yield _("Life expectancy {at_age} {for_sex} has not changed on the period before ({before}).", **values)
            return
        if change > 0:
            yield _("Life expectancy {at_age} {for_sex} rose by {years} on the period before ({before}).", **values)
        else:
            yield _("Life expectancy {at_age} {for_sex} fell by {years} on the period before ({before}).", **values)
        if table["e_beyond_chance"] is not None:
            yield _chance(table["e_beyond_chance"])
        if parts := self._parts[table["sex"]]:
            ages, gain = max(parts.by_age.items(), key=lambda part: part[1] * change)
            yield _("The largest part came from age {ages} ({years} years).", ages=ages, years=number(gain, 2, True))
            named = {cause: gain for cause, gain in parts.by_cause.items() if cause not in (OTHER, UNKNOWN)}
            for cause, gain in sorted(named.items(), key=lambda part: -part[1] * change)[:1]:
                if round(gain, 2) * change > 0:
                    values = {"cause": names.cause_name(cause), "years": number(gain, 2, True)}
                    yield _("Of the named causes, “{cause}” did the most ({years} years).", **values)

    def _extremes(self) -> Iterator[str]:
        """The highest and the lowest among the single areas, or the labels of a stratum."""
        selection, ranked = self.selection, ranked_key(self.selection.release)
        keys = {key: value for key, value in self.keys.items() if key not in (ranked, "sex")}
        tables = selection.tables.take(selection.ids(keys)).filter(pc.field("e_rank").is_valid()).to_pylist()
        levels = [table["level"] for table in tables]
        level = max(set(levels), key=lambda level: (levels.count(level), level), default=None)
        sexes = {table["sex"] for table in tables}
        for sex in sorted(sexes - {TOTAL} or sexes):
            peers = sorted((t for t in tables if (t["sex"], t["level"]) == (sex, level)), key=lambda t: t["e_rank"])
            if len({peer["e_rank"] for peer in peers}) < 2:
                continue
            top, last = peers[0], peers[-1]
            in_doubt = _overlap(top, peers[1]) or _overlap(peers[-2], last)
            others = [keys[key] for key in selection.groups if key != ranked and keys[key] != TOTAL]
            yield (
                _(
                    "Life expectancy {at_age} {for_sex} was highest in {highest} ({high} years) and lowest in {lowest} "
                    "({low} years).",
                    at_age=names.at_age(selection.first_age),
                    for_sex=" ".join([names.for_sex(sex), *(f"({label})" for label in others)]),
                    highest=_tied(top, peers, ranked),
                    high=_figure(top, "e"),
                    lowest=_tied(last, peers, ranked),
                    low=_figure(last, "e"),
                )
                + (" " + _("By chance, others could have taken these places.")) * in_doubt
            )


def _tied(table: Table, peers: list[Table], ranked: str) -> str:
    return language.listing([names.called(peer, ranked) for peer in peers if peer["e_rank"] == table["e_rank"]])


def _figure(table: Table, e: str) -> str:
    return number(table[e], table["decimals"])


def _chance(beyond: bool) -> str:
    return _("The difference is more than chance would explain.") if beyond else _("The difference may be chance.")


def _overlap(higher: Table, lower: Table) -> bool:
    return None not in (higher["e_lower"], lower["e_upper"]) and higher["e_lower"] <= lower["e_upper"]
