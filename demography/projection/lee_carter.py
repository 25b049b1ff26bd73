"""Lee and Carter's model, and Li and Lee's for a family of populations."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ..arrays import SEX_AXIS, Array, Mask, previous_age, ratio
from ..errors import RecipeError
from ..estimation.years_lived import Schedule, coale_demeny
from ..facts import Fact
from ..families import PROJECTION
from ..identities import q_from_m
from ..journal import Cell, Journal
from .bilinear import Bilinear, filled_rates, fit_poisson, fit_svd, lacks_deaths, refitted_index
from .converging import fit_recent_trend, fitted_classes, or_converging, recent
from .errors import ErrorTerm, outer
from .forecast import Forecast, explained
from .outlook import Outlook
from .past import Past, YearlyCounts, of_cell
from .random_walk import RandomWalk, autoregressive_covariance, fit_random_walk

Adjustment = Literal["none", "deaths", "poisson", "e0"]
JumpOff = Literal["smoothed", "fitted", "observed"]
MOST_PERSISTENCE = 0.98
_RISING_BELOW = 90


@PROJECTION.register("lee-carter", needs=(Fact.COUNTS,), source="Lee and Carter (1992)")
def lee_carter(
    past: Past,
    until: int,
    journal: Journal,
    *,
    fit: Literal["poisson", "svd"] = "poisson",
    adjust: Adjustment = "none",
    jump_off: JumpOff = "smoothed",
    drift_error: bool = True,
) -> Outlook:
    """Each age goes on improving at its average pace of the past: ln m = a(x) + b(x)·k(t), and k is a random walk.

    After `fit = "svd"`, `adjust` refits each k(t) to that year's `deaths`, to the `poisson` score (Booth, Maindonald
    and Smith) or to its `e0` (Lee and Miller). `jump_off` gives the rates of the last year: `smoothed` as by
    `converging`, the model's own `fitted` ones, or those `observed`. `drift_error` widens the limits by the error of
    the drift. Even so they hold the truth far less often than they say.
    """
    if fit == "poisson" and adjust != "none":
        raise RecipeError('[projection] method: `adjust` goes with fit = "svd". Add that, or remove `adjust`.')
    counts = past.fitted
    model = fit_poisson(counts.deaths, counts.exposure) if fit == "poisson" else svd_model(counts, adjust, journal)
    return or_converging(
        lee_carter_forecast(counts, model, until - counts.years[-1], jump_off, drift_error, journal), past, journal
    )


def lee_carter_forecast(
    counts: YearlyCounts, model: Bilinear, ahead: int, jump_off: JumpOff, drift_error: bool, journal: Journal
) -> Forecast:
    walk = walk_of(model, counts)
    yearly = model.b * walk.drift
    start, unsmoothed = _jump_off(counts, model.log_rates[..., -1, :], yearly, jump_off, ~model.failed, journal)
    logs = start[..., None, :] + np.arange(ahead + 1.0)[:, None] * yearly[..., None, :]
    failed = model.failed | walk.failed | unsmoothed
    flag_failure("Lee–Carter", failed, counts, journal)
    _flag_rising(yearly, ~failed, counts, journal)
    forecast = Forecast(counts.ages, logs, walk.errors(model.b[..., None], ahead, drift_error), failed)
    return explained(
        forecast,
        counts,
        journal,
        lambda cell: [_describe(cell, counts, model), walk.describe(cell, counts), f"The jump-off is {jump_off}."],
    )


def walk_of(model: Bilinear, counts: YearlyCounts) -> RandomWalk:
    return fit_random_walk(model.k[..., None], counts.years, model.used)


def svd_model(counts: YearlyCounts, adjust: Adjustment, journal: Journal) -> Bilinear:
    model = fit_svd(counts.deaths, counts.exposure)
    rates, lacking = filled_rates(counts.deaths, counts.exposure)
    _flag_filled((lacking & model.used[..., None]).any(axis=(-1, -2)) & ~model.failed, counts, journal)
    if adjust == "none":
        return model
    deaths, b, observed = rates * counts.exposure, model.b[..., None, :], _expectancy(rates, counts)
    mismatches = {
        "deaths": lambda logs: (counts.exposure * np.exp(logs) - deaths).sum(axis=-1),
        "poisson": lambda logs: (b * (counts.exposure * np.exp(logs) - deaths)).sum(axis=-1),
        "e0": lambda logs: _expectancy(np.exp(logs), counts) - observed,
    }
    k, unsolved = refitted_index(model, mismatches[adjust])
    message = f"In some years no k fits the `{adjust}`, as b changes sign. These keep the k of the SVD."
    journal.flag("projection-not-adjusted", np.any(unsolved, axis=-1)[..., None], counts.axes, message)
    return replace(model, k=k)


def _expectancy(mx: Array, counts: YearlyCounts) -> Array:
    """At the first age, with Coale and Demeny's a at the youngest ages, as Lee and Miller have it."""
    widths = counts.ages.widths
    half = np.broadcast_to(widths / 2, mx[:, :1].shape)
    of_sexes = (Schedule((sex,), counts.ages, mx[:, [at]], half) for at, sex in enumerate(counts.sexes))
    ax = np.concatenate([coale_demeny(each, half) for each in of_sexes], axis=SEX_AXIS)
    qx = np.minimum(q_from_m(mx, ax, widths), 1.0)
    alive = previous_age(np.cumprod(1 - qx, axis=-1, dtype=np.float64), 1.0)
    return (alive * (widths - (widths - ax) * qx))[..., :-1].sum(axis=-1) + alive[..., -1] / mx[..., -1]


def _jump_off(
    counts: YearlyCounts, fitted: Array, yearly: Array, kind: JumpOff, sound: Mask, journal: Journal
) -> tuple[Array, Mask]:
    """ln m in the last year, and the tables that have none. `yearly` is the model's change in ln m."""
    none = np.zeros(sound.shape, dtype=bool)
    if kind == "fitted":
        return fitted, none
    if kind == "observed":
        rates, lacking = filled_rates(counts.deaths, counts.exposure)
        _flag_filled(lacking[..., -1, :].any(axis=-1) & sound, counts, journal)
        return np.log(rates[..., -1, :]), none
    classes, start = fitted_classes(counts), fitted.copy()
    trend = fit_recent_trend(recent(counts), -np.nan_to_num(yearly[..., classes]))
    start[..., classes] = trend.alpha
    return start, trend.failed


def _flag_filled(where: Mask, counts: YearlyCounts, journal: Journal) -> None:
    message = "A rate of 0 has no logarithm, so the projection takes the mean of the nearest rates at that age."
    journal.flag("projection-zeros-filled", where[..., None], counts.axes, message)


def flag_failure(model: str, failed: Mask, counts: YearlyCounts, journal: Journal) -> None:
    empty = lacks_deaths(counts.deaths, counts.exposure)

    def message(at: tuple[int, ...]) -> str:
        cause = "some age or year has no death" if empty[at[:2]] else "its fit does not converge on these counts"
        return (
            f"{model} cannot be used, as {cause}. This table is projected by `converging` instead. For the model, "
            'join more people, or sum the ages: ages = { classes = "abridged", abridge = "counts" }.'
        )

    journal.flag_each("projection-fell-back", failed[..., None], counts.axes, message)


def _flag_rising(yearly: Array, sound: Mask, counts: YearlyCounts, journal: Journal) -> None:
    rising = (yearly > 0) & (counts.ages.lower < _RISING_BELOW) & sound[..., None]
    message = 'Mortality rose at this age, and the model lets it rise for ever. method = "converging" does not.'
    journal.flag("projection-rises", rising[:, :, None], counts.axes, message)


def _describe(cell: Cell, counts: YearlyCounts, model: Bilinear) -> str:
    at = min(counts.ages.index(cell.age), len(counts.ages) - 2)
    a, b, k = (of_cell(cell, counts, values) for values in (model.a, model.b, model.k))
    return f"a = {a[at]:.6f} and b = {b[at]:.6f} at age {counts.ages.label(at)}; k = {k[-1]:.4f} in {counts.years[-1]}"


@PROJECTION.register("li-lee", needs=(Fact.COUNTS,), source="Li and Lee (2005)")
def li_lee(
    past: Past,
    until: int,
    journal: Journal,
    *,
    over: Literal["sexes", "regions"] = "sexes",
    jump_off: JumpOff = "smoothed",
    drift_error: bool = True,
) -> Outlook:
    """Lee–Carter for the sexes or the regions together. What sets each apart dies away, so they do not diverge.

    The common part is fitted to the family's summed counts. Each member's own index k follows k(t) = φ·k(t − 1), with
    φ held within 0 and 0.98. Over `regions`, the recipe needs `totals = ["region"]`. The other options are those of
    `lee-carter`.
    """
    counts = past.fitted
    family = past.all_regions if over == "regions" else both_sexes(counts)
    assert family is not None
    return or_converging(
        li_lee_forecast(counts, family, until - counts.years[-1], jump_off, drift_error, journal), past, journal
    )


def both_sexes(counts: YearlyCounts) -> YearlyCounts:
    return replace(counts, deaths=counts.deaths[:, -1:], exposure=counts.exposure[:, -1:])


def li_lee_models(counts: YearlyCounts, family: YearlyCounts) -> tuple[Bilinear, Bilinear]:
    """The common part, and each member's own."""
    common = fit_poisson(family.deaths, family.exposure)
    return common, fit_poisson(counts.deaths, counts.exposure * np.exp(common.log_rates))


def persistence(own: Bilinear, years: tuple[int, ...]) -> tuple[Array, Array]:
    """φ by least squares over adjacent years; and the variance of the residuals once φ is held within its range."""
    adjacent = (np.diff(years) == 1) & own.used[..., 1:] & own.used[..., :-1]
    before, after = own.k[..., :-1] * adjacent, own.k[..., 1:] * adjacent
    found = ratio((before * after).sum(axis=-1), (before**2).sum(axis=-1), 0.0)
    residuals = after - found.clip(0, MOST_PERSISTENCE)[..., None] * before
    return found, (residuals**2).sum(axis=-1) / np.maximum(adjacent.sum(axis=-1) - 1, 1)


def li_lee_forecast(
    counts: YearlyCounts, family: YearlyCounts, ahead: int, jump_off: JumpOff, drift_error: bool, journal: Journal
) -> Forecast:
    common, own = li_lee_models(counts, family)
    walk, steps = walk_of(common, counts), np.arange(ahead + 1.0)[:, None]
    found, variance = persistence(own, counts.years)
    phi = found.clip(0, MOST_PERSISTENCE)
    yearly = np.broadcast_to(common.b * walk.drift, own.b.shape)
    failed = common.failed | own.failed | walk.failed | ~own.used[..., -1]
    fitted = (common.log_rates + own.log_rates)[..., -1, :]
    start, unsmoothed = _jump_off(counts, fitted, yearly, jump_off, ~failed, journal)
    apart = (own.b * own.k[..., -1:])[..., None, :]
    logs = start[..., None, :] + steps * yearly[..., None, :] + (phi[..., None, None] ** steps - 1) * apart
    failed = failed | unsmoothed
    flag_failure("Li–Lee", failed, counts, journal)
    _flag_rising(yearly, ~failed, counts, journal)
    journal.flag(
        "projection-persistence-held",
        ((found != phi) & ~failed)[..., None],
        counts.axes,
        lambda at: (
            f"What sets this table apart from its family has φ = {found[at[:2]]:.4f}, and would not die away smoothly. "
            f"It is taken as {phi[at[:2]]:g}."
        ),
    )
    of_own = ErrorTerm(variance[..., None, None] * outer(own.b), autoregressive_covariance(phi, ahead))
    forecast = Forecast(counts.ages, logs, (*walk.errors(common.b[..., None], ahead, drift_error), of_own), failed)
    return explained(
        forecast,
        counts,
        journal,
        lambda cell: [
            f"The family: {_describe(cell, counts, common)}",
            walk.describe(cell, counts),
            f"This table beyond it: {_describe(cell, counts, own)}; φ = {of_cell(cell, counts, phi):.5f}",
            f"The jump-off is {jump_off}.",
        ],
    )
