"""`durrer.life_table`, on textbook cases and on the faults that other life-table software is known for."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import durrer

BOUNDS = [0, 1, *range(5, 95, 5)]


def abridged(bounds=BOUNDS, **columns):
    rates = 0.0002 + 0.00003 * np.exp(0.095 * np.array(bounds)) + 0.004 * (np.array(bounds) == 0)
    return pd.DataFrame({"age": bounds, "deaths": rates * 1e5, "exposure": 1e5, **columns})


def with_cells(frame, **cells_by_age):
    frame = frame.copy()
    for age, cells in cells_by_age.items():
        frame.loc[frame.age == int(age[1:]), ["deaths", "exposure"]] = cells
    return frame


def test_austrian_males_of_1992_as_in_the_textbook(data):
    book = pd.read_csv(data / "preston-boxes" / "box3-1_austria_males_1992.csv")

    table = durrer.life_table(book[["age", "population", "deaths", "nax"]])

    assert table.ex[0] == pytest.approx(72.889, abs=0.0005)
    assert_allclose(table.lx, book.lx, atol=0.5)
    assert table.period_start.isna().all()


def test_an_impossible_a_gives_way_to_a_constant_force():
    table = durrer.life_table(with_cells(abridged(), _85=(500, 1000)))

    row = table.query("age == 85").iloc[0]
    assert (row.qx, row.ax) == pytest.approx((0.917915, 1.5529), abs=5e-5)
    assert [finding.age for finding in table.findings if finding.code == "rate-too-high"] == [85]


@pytest.mark.parametrize("ax", ["midpoint", "constant-force", "greville"])
def test_no_deaths_leave_the_survivors_flat(ax):
    table = durrer.life_table(with_cells(abridged(), _5=(0, 900), _10=(0, 900), _15=(1, 900)), ax=ax).set_index("age")

    assert table.qx[[5, 10]].tolist() == table.mx[[5, 10]].tolist() == [0, 0]
    assert table.lx[5] == table.lx[15]
    assert table.ax[[5, 10, 15]].between(0, 5).all()


@pytest.mark.slow
def test_the_infant_rule_is_the_same_for_no_sex_and_for_total():
    without, total = durrer.life_table(abridged()), durrer.life_table(abridged(sex="total"))
    m0 = without.mx[0]

    assert without.ax[0] == total.ax[0] == pytest.approx((0.14903 - 2.05527 * m0 + 0.14929 - 1.99545 * m0) / 2)


@pytest.mark.slow
@pytest.mark.parametrize("column", ["qx", "lx", "mx"])
def test_a_table_rebuilt_from_any_of_its_columns_is_the_same(column):
    first = durrer.life_table(abridged())
    given = pd.DataFrame({"age": first.age, column: first[column]})
    given.loc[19, "mx"] = first.mx[19]

    assert_allclose(durrer.life_table(given)[["qx", "lx", "ex"]], first[["qx", "lx", "ex"]], rtol=1e-10)


def test_q_alone_does_not_close_a_table():
    first = durrer.life_table(abridged())

    with pytest.raises(durrer.InputError, match="no death rate for age 90 and over"):
        durrer.life_table(pd.DataFrame(first[["age", "qx"]]))


def test_the_open_class_keeps_its_own_rate():
    row = durrer.life_table(with_cells(abridged(), _90=(50, 200))).iloc[-1]

    assert (row.mx, row.qx, row.ex, row.person_years) == pytest.approx((0.25, 1, 4, 4 * row.lx))
    assert pd.isna(row.age_width)


def test_a_fitted_closing_is_named_and_keeps_the_observed_rate():
    table = durrer.life_table(with_cells(abridged(), _90=(50, 200)), old_age="kannisto")

    row = table.query("age == 90").iloc[0]
    assert (row.mx_raw, row.deaths, row.exposure, row.origin) == (0.25, 50, 200, "extrapolated")
    assert any("Kannisto" in finding.message for finding in table.findings if finding.code == "open-class-extended")


@pytest.mark.parametrize("method", ["hmd-spline", "pclm"])
def test_steeply_falling_classes_are_split_with_no_age_below_zero(method):
    frame = with_cells(abridged([*BOUNDS, 95, 100]), _85=(900, 6000), _90=(120, 500), _95=(4, 12), _100=(1, 2))

    oldest = durrer.life_table(frame, ungroup=method).query("age >= 85")

    assert oldest.age.tolist() == list(range(85, 101))
    assert (oldest[["deaths", "exposure"]] >= 0).all(axis=None)
    assert_allclose(oldest.groupby(oldest.age // 5).deaths.sum(), [900, 120, 4, 1])


def test_the_deaths_of_the_last_interval_complete_the_radix():
    table = durrer.life_table(pd.DataFrame({"age": range(4), "lx": [100, 60, 20, 0]}), interest=0)

    assert_allclose(table.dx, [40_000, 40_000, 20_000])
    assert_allclose(table.views["commutation"].loc[0, ["assurance", "annuity_due"]].tolist(), [1, 1.8])


def test_a_dot_among_the_deaths_is_missing_and_a_zero_is_not():
    frame = abridged(list(range(91))).astype({"deaths": object})
    frame.loc[40:42, "deaths"] = ["12", ".", "0"]

    with pytest.raises(durrer.InputError, match=r"deaths at age 41 are missing \(`\.` in the source\)") as caught:
        durrer.life_table(frame)

    assert [finding.age for finding in caught.value.findings if finding.severity == "error"] == [41]


@pytest.mark.slow
def test_a_table_from_age_60_has_its_radix_there_and_the_same_e():
    full, late = durrer.life_table(abridged()), durrer.life_table(abridged().query("age >= 60"))

    assert (late.age[0], late.lx[0]) == (60, 100_000)
    assert_allclose(late.ex, full.query("age >= 60").ex)
    assert late.views["indicators"].e0.isna().all()
    with pytest.raises(durrer.RecipeError, match="this table starts at age 60"):
        durrer.life_table(abridged().query("age >= 60"), ages={"from": 0})


@pytest.mark.slow
def test_labels_order_and_the_number_of_classes_do_not_matter():
    plain = abridged(BOUNDS[:18])
    labels = ["0", "1 - 4", *(f"{age} - {age + 4}" for age in BOUNDS[2:17]), "80 +"]
    german = plain.assign(age=labels).sort_values("age").set_axis(["Alter", "Gestorbene", "PJ"], axis=1)

    table = durrer.life_table(german, columns={"exposure": "PJ"})

    assert table.age.iloc[-1] == 80
    assert_frame_equal(table, durrer.life_table(plain))


@pytest.mark.slow
def test_single_ages_to_110_give_111_rows():
    frame = abridged(list(range(111))).assign(age=[*range(110), "110+"])

    assert len(durrer.life_table(frame)) == len(durrer.life_table(frame, old_age="open-interval")) == 111


def test_a_change_of_territory_closes_one_year_and_opens_the_next():
    years = {"1950": 1000, "1951-": 1020, "1951+": 1500, "1952": 1520}
    population = pd.concat(pd.DataFrame({"year": year, "age": BOUNDS, "population": n}) for year, n in years.items())
    deaths = pd.concat(abridged(year=year).assign(deaths=9)[["year", "age", "deaths"]] for year in (1950, 1951))

    table = durrer.life_table(deaths, population=population, reference="01-01", preset="age-classes")

    assert table.query("age == 40").exposure.tolist() == [1010, 1510]


def test_faults_come_with_their_findings():
    with pytest.raises(durrer.InputError) as caught:
        durrer.life_table(with_cells(abridged(), _5=(-1, 900), _20=(3, -4)))

    faults = {(finding.file, finding.line) for finding in caught.value.findings if finding.severity == "error"}
    assert faults == {("deaths frame", 3), ("exposure frame", 6)}


def test_a_frame_without_counts_says_what_it_needs():
    with pytest.raises(durrer.InputError, match="needs `deaths`"):
        durrer.life_table(pd.DataFrame({"age": [0], "x": [1]}))


def test_the_callers_frame_is_left_alone_and_both_sexes_get_a_total():
    frame = pd.concat([abridged(sex="F"), abridged(sex="M")]).set_index(["sex", "age"])
    before = frame.copy()

    table = durrer.life_table(frame)

    assert table.sex.unique().tolist() == ["female", "male", "total"]
    assert table.recipe["preset"] == "age-classes"
    assert_frame_equal(frame, before)


@pytest.mark.slow
def test_plot_draws_and_saves(tmp_path):
    durrer.life_table(abridged()).plot().save(tmp_path / "q.svg")

    assert "<path" in (tmp_path / "q.svg").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        lambda f: durrer.life_table(f.set_index("age", drop=False)),
        lambda f: durrer.life_table(f.assign(year=pd.Period("2020", "Y"))),
        lambda f: durrer.life_table(f.set_axis([0, 1, 2], axis=1), columns={"age": 0, "deaths": 1, "exposure": 2}),
        lambda f: durrer.life_table(deaths=f.set_index("age").deaths, exposure=f.set_index("age").exposure),
        lambda f: durrer.life_table(f, ages=np.array(BOUNDS)),
        lambda f: durrer.life_table(f.assign(age=pd.cut(f.age, [-np.inf, *np.array(BOUNDS[1:]) - 1, np.inf]))),
        lambda f: durrer.life_table(durrer.life_table(durrer.life_table(f)[["age", "mx"]])),
    ],
    ids=["index-kept", "period", "numbered-columns", "series", "array-of-ages", "cut", "result-passed-back"],
)
def test_everyday_pandas_gives_the_plain_frames_table(call):
    assert_allclose(call(abridged()).ex, durrer.life_table(abridged()).ex)


def test_the_lowest_class_of_a_cut_keeps_age_0():
    frame = abridged([0, *BOUNDS[2:]])
    cut = pd.cut(frame.age, [0, *frame.age[1:] - 1, np.inf], include_lowest=True)

    assert durrer.life_table(frame.assign(age=cut)).age.tolist() == frame.age.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("index", "across"), [(["sex", "age"], ["year"]), (["year", "age"], ["sex"]), (["age"], ["sex", "year"])]
)
def test_wide_frames(index, across):
    parts = [abridged(sex=sex, year=year) for sex in ("female", "male") for year in (2019, 2020)]
    long = pd.concat(part.assign(deaths=part.deaths * number) for number, part in enumerate(parts, start=1))
    wide = {role: long.pivot(index=index, columns=across, values=role) for role in ("deaths", "exposure")}

    assert_allclose(durrer.life_table(**wide).ex, durrer.life_table(long).ex)


def test_columns_that_are_doubled_or_absent_are_refused():
    with pytest.raises(durrer.InputError, match="more than one column named 'deaths'"):
        durrer.life_table(pd.concat([abridged(), abridged().deaths * 2], axis=1))
    with pytest.raises(durrer.InputError, match="no frame has that column"):
        durrer.life_table(abridged(), columns={"deaths": "adjusted"})


def test_rates_that_end_on_a_bare_age_say_how_to_open_it():
    rates = pd.DataFrame({"age": range(91), "mx": 0.02})

    with pytest.raises(durrer.InputError, match='write "90\\+" or add last_age'):
        durrer.life_table(rates)
    assert durrer.life_table(rates, last_age="open").ex.iloc[-1] == pytest.approx(50)


def test_a_given_table_may_be_absent_for_one_sex_in_one_year():
    rates = pd.DataFrame({"age": BOUNDS, "mx": 0.02})
    both = pd.concat([rates.assign(sex="male", year=2000), rates.assign(sex="female", year=2001)])

    made = durrer.life_table(both).query("age == 0").dropna(subset="ex")

    assert set(zip(made.sex, made.period_start, strict=True)) == {("male", 2000), ("female", 2001)}


def test_regions_with_different_classes_keep_their_own():
    def region(name, width):
        bounds = list(range(0, 91, width))
        return abridged(bounds, region=name).assign(age=[*(f"{x}-{x + width - 1}" for x in bounds[:-1]), "90+"])

    both = pd.concat([region("fine", 5), region("coarse", 10)])

    table = durrer.life_table(both)

    assert table.query("region == 'fine'").age.tolist() == list(range(0, 95, 5))
    assert table.query("region == 'coarse'").age.tolist() == list(range(0, 100, 10))
    assert "own-age-classes" in {finding.code for finding in table.findings}


@pytest.mark.parametrize(("reference", "told"), [("01-01", True), ("07-01", False)])
def test_a_lone_count_of_new_year_is_not_taken_for_mid_year_in_silence(reference, told):
    table = durrer.life_table(abridged(year=2020).rename(columns={"exposure": "population"}), reference=reference)

    assert ("count-as-mid-year" in {finding.code for finding in table.findings}) == told


def test_one_year_with_a_low_open_class_closes_no_other_year_there():
    frame = pd.concat([abridged(BOUNDS[:18], year=2000), abridged(year=2001)])

    table = durrer.life_table(frame)

    assert table.groupby("period_start").age.max().to_dict() == {2000: 80, 2001: 90}
