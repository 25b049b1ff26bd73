import numpy as np
import pandas as pd
import pytest

from durrer.analysis.backtest import backtest
from durrer.cli.main import main
from durrer.schemas.recipe.loading import recipe_from
from support.projections import as_inputs, improving
from support.published import frames_of, sections_of, write_inputs

SCORES = {f"{name}_x": f"{name}_y" for name in ("mae_e0", "mae_e65", "bias_e0", "rmse_ln_m")}
SCORES |= {f"inside{level}_e0": f"cover{level}_e0" for level in (80, 95)}


@pytest.mark.slow
def test_the_twelve_countries_give_the_reference_scores(data, tmp_path):
    wide = pd.read_csv(data / "projection" / "hmd_12_countries.csv.gz").query("year < 2020")
    wide = wide.assign(age=wide["age"].astype(str).replace("100", "100+"))
    counts = pd.wide_to_long(wide, ["deaths", "exposure"], ["country", "year", "age"], "sex", "_", "[fm]").reset_index()
    found = []
    for country, own in counts.groupby("country"):
        recipe = recipe_from({"inputs": write_inputs(tmp_path, as_inputs(own.drop(columns="country")))})
        found.append(frames_of(backtest(recipe, tmp_path))["by_fit"].assign(country=country))
    names = {"converging": "default", "lee-carter, classic": "lc_poisson"}
    found = pd.concat(found).assign(model=lambda rows: rows["method"].map(names), sex=lambda rows: rows["sex"].str[0])
    both = found.merge(pd.read_csv(data / "projection" / "backtest.csv"), on=["model", "country", "origin", "sex"])

    assert len(both) == 144
    assert both["years_x"].equals(both["years_y"])
    # The reference's tables end at 100+, and ours are closed at 120.
    for model, rows in both.groupby("model"):
        for ours, theirs in SCORES.items():
            found, expected = (np.average(rows[name], weights=rows["years_x"]) for name in (ours, theirs))
            assert found == pytest.approx(expected, abs=0.015 if "inside" in ours else 0.002), (model, ours)
    means = both.groupby("model").apply(lambda rows: np.average(rows["mae_e0_x"], weights=rows["years_x"]))
    assert means.round(2).to_dict() == {"default": 0.53, "lc_poisson": 1.04}


def test_the_command_scores_a_series_and_writes_a_page(tmp_path, capsys):
    write_inputs(tmp_path, as_inputs(improving(years=range(1990, 2022))))
    (tmp_path / "recipe.toml").write_text(
        '[inputs]\ndeaths = "deaths.csv"\nexposure = "exposure.csv"\n[projection]\nmethod = { long_term_rate = 0 }'
    )
    command = ["backtest", str(tmp_path / "recipe.toml"), "--format", "json"]

    assert main([*command, "--html", str(tmp_path / "page.html")]) == 0
    methods = sections_of(capsys.readouterr().out)["methods"].set_index("method")
    assert methods["years"].unique().tolist() == [2 * 19]  # From 2000 alone, as 2020 and 2021 are left out.
    assert methods.loc["converging", "mae_e0"] < 0.4 < methods.loc["the recipe's own", "mae_e0"]
    assert methods.loc["the recipe's own", "bias_e0"] < 0
    assert np.isnan(methods.loc["cbd", "mae_e0"])
    assert "1.75 % a year" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert main([*command, "--origin", "2019"]) == 1
    assert "Choose --origin from 1992-2018" in capsys.readouterr().err
