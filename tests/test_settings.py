import pandas as pd
import pytest

from rvlib import filtering, intervals, measures, prediction
from rvlib.errors import SettingsError
from rvlib.settings.file import load_settings
from tests.markets import bars, clock, quotes, trading_days


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("level = [0.9]", "Did you mean levels"),
        ("window = 100", "Did you mean filter.window or predict.window"),
        ("levels = [95]", "levels is 95"),
        ("[filter]\nmethods = ['har']", "filter.methods: 'har' is unknown. Choose among log_har"),
        ("[predict]\nmeasures = ['rskew']", "Choose a variance"),
        ("[predict]\nranges_pct = [[20, 10]]", "lower end first"),
        ("[schedule]\ntimezone = 'EST5'", "not a time zone"),
        ("[source]\npath = 'a'", "double brackets"),
        ("[[source]]\nsymbol = 'A'", "source.path is missing"),
        ("[[source]]\npath = 'a'\ntime-format = 'epoch_s'", "Did you mean source.time_format"),
        ("[[source]]\npath = 'a'\nsampling = '5'", "such as 30s or 5min"),
        ("path = C:\\data", "line 1"),
    ],
)
def test_a_wrong_setting_is_named_with_its_cure(tmp_path, text, words):
    (path := tmp_path / "rvpipe.toml").write_text(text)
    with pytest.raises(SettingsError, match=r"rvpipe\.toml") as caught:
        load_settings(path)
    assert words in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(tmp_path, encoding):
    (path := tmp_path / "rvpipe.toml").write_text("levels = [0.8]\r\n", encoding=encoding)
    assert load_settings(path).levels == [0.8]


def test_every_method_can_be_chosen_and_is_published(desk):

    series = [
        name for name in (*measures.GRID_MEASURES, *measures.NOISE_MEASURES) if name not in ("rskew", "rkurt")
    ]
    desk.configure(
        f"""levels = [0.8, 0.99]
        [measure]\nextra_samplings = ["1min", "30min"]
        [intervals]\nmeasures = {series}\nmethods = {list(intervals.GRID_INTERVALS)}\ndraws = 999
        [filter]\nmeasures = {series}\nmethods = {list(filtering.FILTERS)}
        leverage_methods = {list(filtering.LEVERAGE_FILTERS)}
        [predict]\nmeasures = ["rk", "bv"]\nmethods = {list(prediction.PREDICTORS)}\nranges_pct = [[0, 15], [15, inf]]
        conditioning = "semivariance"\nbandwidth = "cross_validation"\nhorizons = [5]"""
    )
    desk.take(
        pd.concat(
            quotes(clock(day, step="1min"), seed=seed)
            for seed, day in enumerate(trading_days("2024-01-02", 110))
        )
    )

    def stored(table, column, figure):
        return set(desk.column(f"select distinct {column} from {table} where {figure} is not null"))

    assert stored("daily_measures", "sampling", "value") == {"1min", "5min", "30min", "tick"}
    assert stored("variance_intervals", "method", "upper_bound") == {
        *intervals.GRID_INTERVALS,
        *intervals.NOISE_INTERVALS,
    }
    assert stored("variance_intervals", "measure", "upper_bound") == {*series, "rk_tuned", "rv_trunc"}
    assert stored("filtered_volatility", "measure", "value") == set(series)
    assert stored("filtered_volatility", "method", "value") == set(filtering.FILTERS)
    assert stored("leverage", "method", "value") == set(filtering.LEVERAGE_FILTERS)
    assert stored("forecast_scores", "method", "crps") == set(prediction.PREDICTORS)
    totals = desk.column(
        "select sum(probability) from predictive_probabilities where probability is not null "
        "group by trade_date, measure, method"
    )
    assert totals == pytest.approx([1] * len(totals)) and totals
    assert desk.row("from latest").notna()[["vol_lower_pct", "filtered_vol_pct", "next_upper_pct"]].all()


def test_every_method_can_be_switched_off(desk):
    desk.configure(
        """[measure]\nmeasures = ["rv"]\n[intervals]\nmeasures = []\nmethods = []
        [filter]\nmethods = []\nleverage_methods = []
        [predict]\nmethods = []\npoint_methods = []\nhorizons = []"""
    )
    desk.take(bars(["2024-03-05"]))
    day = desk.row("from daily_summary")
    assert day.vol_pct > 0 and day.isna()[["vol_lower_pct", "filtered_vol_pct", "next_upper_pct"]].all()
