import re

import numpy as np
import pandas as pd
import pytest

from rvlib.report import write_report
from rvlib.store.sqlfiles import literal
from tests.markets import Desk, bars
from tests.report.reading import DAYS, QUICK, alter, replace_columns

pytestmark = pytest.mark.slow  # each test needs a browser

HOSTILE = [
    "../x",
    "A/B",
    "CON",
    "abc",
    "ABC",
    "</script><b id=bad>",
    "a'b\"c",
    "__proto__",
    "é +%20&#=",
    "{{7*7}}",
]


def shown(value, style):
    """As the page rounds: an exact half goes up."""
    return "–" if pd.isna(value) else format(value * (1 + 1e-12), style)


@pytest.mark.parametrize("width", [1300, 375])
def test_every_chart_is_drawn_offline_and_fits_the_screen(market, visit, width):
    seen = visit(market.workspace, width=width)
    assert seen.drawn() == ["volatility", "density", "forecasts", "coverage", "risk", "signature", "pattern"]
    assert seen.page.evaluate("document.documentElement.scrollWidth") == width
    assert seen.page.locator(".modebar-btn").count() == 0
    seen.page.get_by_role("button", name="All", exact=True).click()
    whole = len(seen.trace("volatility", "Realized")["x"])
    seen.page.get_by_role("button", name="3 months").click()
    assert 55 < len(seen.trace("volatility", "Realized")["x"]) < 70 < whole


def test_the_table_sorts_and_searches(market, visit):
    seen = visit(market.workspace)
    by_volatility = market.column(
        "select symbol from daily_summary where vol_pct > 0 group by 1 order by arg_max(vol_pct, trade_date) desc"
    )
    for expected in (by_volatility, by_volatility[::-1]):
        seen.page.get_by_role("button", name="Volatility").first.click()
        assert seen.symbols() == expected
    for _ in ("descending", "ascending"):
        seen.page.get_by_role("button", name="Chance of a rise").click()
        assert set(seen.symbols()[2:]) == {"HELD", "NEW"}  # they have no forecast
    for typed, expected in [("lat", ["LATE"]), ("quarantined", ["HELD"]), ("zzz", [])]:
        seen.page.fill("#search", typed)
        assert seen.symbols() == expected
    assert seen.page.locator("#no-match").is_visible()


def test_trouble_comes_first(market, visit):
    seen = visit(market.workspace)
    assert "HELD Wed 3 Apr prices cover only" in seen.text("#unusable")
    assert "FINE Mon 1 Apr no data came" in seen.text("#unusable")
    assert "LATE data ends on Mon 1 Apr" in seen.text("#behind")
    assert "FINE Wed 3 Apr at 12:40" in seen.text("#jumps")
    assert ", above" in seen.text("#outside li:has-text('FINE Wed 3 Apr')")
    fine, held, late, new = seen.rows("#symbols")
    assert "Jump" in fine[-1] and "Outside range" in fine[-1]
    assert "Quarantined" in held[-1] and "Tue 2 Apr" in held[1] and held[5:8] == ["–"] * 3
    assert "Behind" in late[-1] and "Mon 1 Apr" in late[1]
    assert "OK" in new[-1] and new[5:8] == ["–"] * 3


def test_each_symbol_says_why_a_chart_is_absent(market, visit):
    seen = visit(market.workspace, symbol="HELD")
    assert "Wed 3 Apr 2024, is quarantined: prices cover only" in seen.text("#symbol-notice")
    assert "has no usable data" in seen.text("#density")
    assert "too coarse" in seen.text("#signature")
    assert seen.drawn() == ["volatility", "forecasts", "coverage", "risk", "pattern"]
    seen.choose("LATE")
    assert "behind the others" in seen.text("#symbol-notice")
    seen.choose("NEW")
    assert seen.drawn() == ["volatility"]
    assert not seen.page.locator(":is(#risk, #further, #pattern, #jump-times):visible").count()
    assert "fewer than 10" in seen.text("#density") and "3 usable days" in seen.text("#density")


def test_the_calendar_gives_reasons_and_counts(market, visit):
    seen = visit(market.workspace)
    assert seen.rows(".verdict") == [["Received", "390", "24,570"], ["Kept", "390", "24,570"]]  # 63 days
    seen.page.click(".months .day.missing")
    assert "Mon 1 Apr 2024: Missing no data came" in seen.text(".verdict")
    seen.page.get_by_role("button", name="2023", exact=True).click()
    assert seen.page.locator(".months button").count() == sum(day < "2024" for day in DAYS)


def test_the_charts_hold_the_published_figures(market, visit):
    seen = visit(market.workspace)
    days = market.frame("from daily_summary where symbol = 'FINE'")
    for name, column in [("Realized", "vol_pct"), ("Filtered", "filtered_vol_pct")]:
        assert seen.trace("volatility", name)["x"] == DAYS
        np.testing.assert_allclose(
            np.array(seen.trace("volatility", name)["y"], float), days[column], atol=6e-4
        )

    assert seen.trace("volatility", "Quarantined or missing")["x"] == [DAYS[-3]]

    made = days.dropna(subset="next_median_pct")
    median = seen.trace("forecasts", "Median")
    medians = {day: value for day, value in zip(median["x"], median["y"], strict=True) if value}
    assert medians == pytest.approx(
        dict(zip(made.target_date.astype(str), made.next_median_pct, strict=True)), abs=6e-4
    )
    own = "symbol = 'FINE' and method = 'ridge_har' and level = 0.95"
    misses = market.column(
        f"select trade_date::varchar from forecast_scores where {own} and not is_hit order by 1"
    )
    assert sorted(seen.trace("forecasts", "Above")["x"] + seen.trace("forecasts", "Below")["x"]) == misses

    running = market.frame(f"from forecast_coverage where {own} order by trade_date")
    assert seen.trace("coverage", "ridge_har")["x"] == running.trade_date.astype(str).tolist()
    np.testing.assert_allclose(seen.trace("coverage", "ridge_har")["y"], 100 * running.coverage)

    density = seen.trace("density", "har")
    assert np.trapezoid(density["y"], density["x"]) == pytest.approx(100, abs=2)
    signature = market.column(
        "select 100 * sqrt(252 * avg(value)) from volatility_signature where symbol = 'FINE' "
        "group by step_seconds order by step_seconds"
    )
    np.testing.assert_allclose(seen.trace("signature", "Average")["y"], signature, rtol=1e-6)


def test_jumps_the_pattern_and_the_further_forecasts_are_the_published_ones(market, visit):
    seen, own = visit(market.workspace), "symbol = 'FINE'"
    last = market.row(f"from latest where {own}")
    assert seen.rows("#symbols")[0][3].startswith(
        f"{last.precise_vol_pct:.1f} ({last.precise_vol_lower_pct:.1f} to"
    )
    jump = market.row(f"from intraday_jumps where {own} and trade_date = '{DAYS[-1]}'")
    assert seen.rows("#jump-times")[0][:3] == ["Wed 3 Apr 2024", "12:40", f"+{100 * jump['size']:.2f}%"]
    pattern = market.column(
        f"select sqrt(relative_variance) from intraday_patterns where {own} order by step_number"
    )
    np.testing.assert_allclose(
        seen.page.locator("#pattern .chart").evaluate("c => c.data[0].y"), pattern, atol=6e-4
    )
    scores = market.frame(
        f"from value_at_risk_scores where {own} and tail_probability = 0.01 order by trade_date"
    )
    np.testing.assert_allclose(seen.trace("risk", "1% VaR")["y"], 100 * scores.var_return, atol=6e-4)
    assert seen.trace("risk", "Breach")["x"] == scores.trade_date[scores.is_breach].astype(str).tolist()
    month = market.row(
        f"from horizon_intervals where {own} and trade_date = '{DAYS[-1]}' and horizon_days = 22 and level = 0.95"
    )
    lower, upper = (100 * np.sqrt(252 * end / 22) for end in (month.lower_bound, month.upper_bound))
    assert seen.rows("#further")[2][:2] == ["22 days", f"{lower:.1f}% to {upper:.1f}%"]
    assert seen.rows("#further")[3][3] == f"{scores.is_breach.sum()} of {len(scores)}"


@pytest.mark.parametrize("symbol", ["FINE", "LATE"])
def test_the_tables_show_the_figures_of_the_views(market, visit, symbol):
    seen = visit(market.workspace, symbol=symbol)
    view = market.frame(
        f"from forecast_accuracy where symbol = '{symbol}' and transform = 'log_volatility' "
        "order by horizon_days, method"
    )
    assert view.adjusted_r_squared.notna().any() == (symbol == "FINE") and len(view)
    assert [[row[0], *row[2:]] for row in seen.rows("#accuracy")] == [
        [
            row.method.replace("_median", " (median)"),
            shown(row.r_squared, ".3f"),
            shown(row.adjusted_r_squared, ".3f") + ("*" if pd.notna(row.flag) else ""),
            shown(row.mean_qlike, ".3f"),
            str(row.n_forecasts),
        ]
        for row in view.itertuples()
    ]
    assert ("fewer than 60 forecasts" in seen.text("#accuracy")) == (view.n_forecasts < 60).any()

    view = market.frame(f"from forecast_evaluation where symbol = '{symbol}' order by method, level")
    assert len(view)
    assert [[*row[:3], *row[4:]] for row in seen.rows("#scores")] == [
        [
            row.method,
            shown(row.level, ".0%"),
            shown(row.coverage, ".1%"),
            shown(row.mean_winkler, ".2f"),
            shown(row.mean_crps, ".3f"),
            shown(row.direction_hit_rate, ".0%"),
            str(row.n_forecasts),
        ]
        for row in view.itertuples()
    ]


@pytest.mark.parametrize(
    ("n_forecasts", "coverage", "p_value", "verdict"),
    [
        (19, 0.5, 0.001, "too early"),
        (20, 0.5, 0.05, "✓ holds"),
        (20, 0.5, 0.049, "! too narrow"),
        (20, 1.0, 0.049, "! too wide"),
    ],
)
def test_the_verdict_follows_the_published_p_value(copy, visit, n_forecasts, coverage, p_value, verdict):
    figures = (
        f"{n_forecasts} as n_forecasts, {coverage}::double as coverage, {p_value}::double as kupiec_p_value"
    )
    replace_columns(copy, "forecast_evaluation", figures)
    write_report(copy)
    assert {row[3] for row in visit(copy).rows("#scores")} == {verdict}


def test_the_doubts_are_the_published_flags_as_text(copy, visit):
    flags = "case method when 'har' then 'one; <b id=bad>two' when 'harq' then 'one' end as flag"
    replace_columns(copy, "forecast_accuracy", flags, "table")
    write_report(copy)
    seen = visit(copy)
    assert {row[0] for row in seen.rows("#accuracy") if row[3].endswith("*")} == {"har", "harq"}
    assert seen.text("#accuracy").endswith("doubtful: one; <b id=bad>two.")


def test_the_funnel_is_196_binomial_standard_errors_wide(market, visit):
    seen = visit(market.workspace)
    n = np.arange(1, len(seen.trace("coverage", "ridge_har")["x"]) + 1)
    margin = 196 * np.sqrt(0.95 * 0.05 / n)
    outline = seen.page.locator("#coverage .chart").evaluate("chart => chart.data[0].y")
    upper, lower = np.array(outline[:-1]).reshape(2, -1)[:, 1:-1]  # each edge repeats its two ends
    np.testing.assert_allclose(upper, np.minimum(100, 95 + margin), atol=0.006)
    np.testing.assert_allclose(lower[::-1], 95 - margin, atol=0.006)


@pytest.mark.parametrize(("n_coarse", "since", "first_step"), [(50, 50, 60), (120, 0, 120)])
def test_the_signature_compares_the_same_days(market, copy, visit, n_coarse, since, first_step):
    """A few days without the finest step are left out. If most days lack it, the step is left out."""
    alter(
        copy, f"delete from volatility_signature where step_seconds = 60 and trade_date < '{DAYS[n_coarse]}'"
    )
    write_report(copy)
    expected = market.frame(
        "select step_seconds, 100 * sqrt(252 * avg(value)) as vol from volatility_signature "
        f"where symbol = 'FINE' and trade_date >= '{DAYS[since]}' and step_seconds >= {first_step} "
        "group by 1 order by 1"
    )
    curve = visit(copy).trace("signature", "Average")
    assert curve["x"] == expected.step_seconds.tolist()
    np.testing.assert_allclose(curve["y"], expected.vol, rtol=1e-6)


def test_settings_that_name_no_variance(copy, visit):
    alter(copy, "update headline set predict_measure = null, filter_measure = null")
    write_report(copy)
    seen = visit(copy)
    assert seen.drawn() == ["volatility", "risk", "signature", "pattern"]
    for panel in ("#density", "#forecasts", "#coverage"):
        assert "predict.measures names no variance" in seen.text(panel)
    assert "No filtered figure" in seen.text("#volatility")
    assert seen.rows("#symbols")[0][5:8] == ["–"] * 3
    assert not {"null", "None", "undefined"} & set(re.findall(r"\w+", seen.text("body")))


def test_symbols_and_file_names_stay_text(tmp_path, visit):
    desk = Desk(tmp_path, QUICK, report=True)
    broken = desk.inbox / "<img src=x>.csv"
    broken.write_text("not,prices\n1,2\n")
    placeholders, renames = [f"S{at}" for at in range(len(HOSTILE))], []
    frames = [bars(DAYS[:2], seed, symbol=symbol) for seed, symbol in enumerate(placeholders)]
    desk.run(desk.write("all.csv", pd.concat(frames)), broken)
    for table in desk.column("select table_name from duckdb_tables() where sql like '%(symbol %'"):
        for upper, symbol in zip(placeholders, HOSTILE, strict=True):  # the readers would fold their case
            renames.append(f"update {table} set symbol = {literal(symbol)} where symbol = '{upper}';")
    alter(desk.workspace, "".join(renames))
    write_report(desk.workspace)
    seen = visit(desk.workspace)
    assert seen.symbols() == sorted(HOSTILE)
    assert "<img src=x>.csv" in seen.text("#failed")
    assert str(tmp_path) not in seen.page.content()
    days = desk.frame("from daily_summary")
    for symbol in HOSTILE:
        seen.choose(symbol)
        assert seen.trace("volatility", "Realized")["y"] == pytest.approx(
            days.vol_pct[days.symbol == symbol], abs=6e-4
        )
    assert seen.page.locator("#bad, img").count() == 0


def test_every_day_unusable(tmp_path, visit):
    desk = Desk(tmp_path, QUICK, report=True)
    frame = bars(DAYS[1:5])
    desk.take(frame[frame.time.dt.hour < 11])
    seen = visit(desk.workspace)
    assert seen.drawn() == []
    assert "No day in this period has usable data" in seen.text("#volatility")
    assert seen.page.locator(".months .day.quarantined").count() == 4


def test_no_symbols(tmp_path, visit):
    desk = Desk(tmp_path, QUICK, report=True)
    desk.run(desk.write("odd.csv", pd.DataFrame({"not": [1], "prices": [2]})), symbol="AAA")
    seen = visit(desk.workspace)
    assert "no trading days yet" in seen.text("main")
    assert "odd.csv" in seen.text("#failed")


def test_methods_switched_off(tmp_path, visit):
    off = "[intervals]\nmethods = []\n[filter]\nmethods = []\n[predict]\nmethods = []\npoint_methods = []\n"
    off += "range_horizons = []\nnight_range = false\ntail_probabilities = []\n"
    desk = Desk(tmp_path, off, report=True)
    desk.take(bars(DAYS[:40]))
    seen = visit(desk.workspace)
    assert seen.drawn() == ["volatility"]
    assert "switched off" in seen.text("#density")
    assert "No interval" in seen.text("#volatility") and "No filtered figure" in seen.text("#volatility")


def test_a_symbol_that_stopped_long_ago_keeps_its_row_and_raises_no_alarm(copy, visit):
    alter(
        copy,
        "delete from daily_quality where symbol = 'FINE' and trade_date > '2023-11-01';"
        "update freshness set last_date = '2023-11-01', next_date = '2023-11-02' where symbol = 'FINE'",
    )
    write_report(copy)
    seen = visit(copy)
    assert "Wed 1 Nov 2023" in seen.rows("#symbols")[0][1]
    assert "FINE" not in seen.text("#attention")


@pytest.mark.parametrize(("now", "is_stale"), [("2024-04-04T12:00Z", False), ("2024-04-06T12:00Z", True)])
def test_an_old_report_says_so(market, visit, now, is_stale):
    seen = visit(market.workspace, now=now)
    assert seen.page.locator("#stale").is_visible() == is_stale


def test_a_lost_data_file_says_what_to_do_and_no_chart(copy, visit):
    seen = visit(copy, symbol="NEW")
    for path in copy.report.glob("data/2023*"):
        path.write_text("")
    seen.choose("FINE")
    assert seen.drawn() == []
    assert "rvpipe report" in seen.text("#symbol-notice")
