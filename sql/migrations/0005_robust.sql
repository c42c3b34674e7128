-- Measures that learn from earlier days, jump times, longer ranges and Value-at-Risk.

CREATE TABLE work.grid_returns ( --: Each usable day's log returns on the headline grid and on the extra ones
    symbol VARCHAR NOT NULL, trade_date DATE NOT NULL, sampling VARCHAR NOT NULL,
    is_headline BOOLEAN NOT NULL,
    is_full BOOLEAN NOT NULL, --: Whether it has enough moves to enter the time-of-day pattern, unless it is shortened
    returns DOUBLE[] NOT NULL
);

CREATE TABLE work.kernel_ladders ( --: What the tuned kernel needs of a day: the fields of Ladder
    symbol VARCHAR NOT NULL, trade_date DATE NOT NULL, sampling VARCHAR NOT NULL,
    is_full BOOLEAN NOT NULL, --: Whether it enters the tuning of later days
    value DOUBLE[], unevenness DOUBLE[], lone_variance DOUBLE, n_returns BIGINT, seconds DOUBLE
);

CREATE TABLE work.refined_grids ( --: Only days with something to say are here
    symbol VARCHAR NOT NULL, trade_date DATE NOT NULL,
    is_noisy BOOLEAN NOT NULL, --: Noise inflates the realized variance of the headline grid
    truncated DOUBLE[] --: The returns with the jumps cut down, or NULL if there is none
);

CREATE TABLE work.tuned_comparisons ( --: The tuned kernel, beside each measure on ticks that gets intervals
    symbol VARCHAR NOT NULL, trade_date DATE NOT NULL, measure VARCHAR NOT NULL,
    lasting_bias DOUBLE, tuned_value DOUBLE, tuned_error_variance DOUBLE, n_days BIGINT, unevenness DOUBLE
);

CREATE TABLE daily_jumps ( --: Whether each usable day had a jump, by the test of each return against its neighbours
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    sampling VARCHAR NOT NULL,
    is_jump BOOLEAN, --: The day has at least one jump at the set level
    n_jumps BIGINT, --: The number of its rows in intraday_jumps
    jump_variance DOUBLE, --: The sum of their squared sizes
    flag VARCHAR
);

CREATE TABLE intraday_jumps ( --: Each return of the headline grid that is a jump
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    sampling VARCHAR NOT NULL,
    start_utc TIMESTAMP NOT NULL, --: The start of the grid's step in which the jump came
    end_utc TIMESTAMP NOT NULL, --: The end of that step
    local_start TIME NOT NULL, --: start_utc on the clock of the symbol's calendar
    size DOUBLE, --: The log return over that step
    statistic DOUBLE, --: The size in units of the local standard deviation
    threshold DOUBLE --: The absolute statistic above which a return is a jump
);

CREATE TABLE intraday_patterns ( --: How variance is usually spread over the day, as of each symbol's last full day. It needs 40 earlier days
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    sampling VARCHAR NOT NULL,
    step_number INTEGER NOT NULL, --: The place in the day's grid, from 1
    local_start TIME NOT NULL, --: When that step starts, on the clock of the symbol's calendar
    relative_variance DOUBLE, --: Its usual variance, as a multiple of the mean over the day
    n_days BIGINT --: The number of earlier days behind the pattern
);

ALTER TABLE predictive_intervals ADD COLUMN mean DOUBLE; --: The expected daily variance, which lies above the median

CREATE TABLE horizon_intervals ( --: Where realized variance will fall, summed over the next week or month, or over the next night and day
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    target_date DATE,
    horizon_days INTEGER NOT NULL,
    includes_night BOOLEAN NOT NULL, --: The square of the return from the close to the next open is added
    level DOUBLE NOT NULL,
    lower_bound DOUBLE, --: Lower end, as a sum of daily variances
    median DOUBLE, --: Median forecast, as a sum of daily variances
    upper_bound DOUBLE, --: Upper end, as a sum of daily variances
    flag VARCHAR
);

CREATE TABLE value_at_risk ( --: How far the price may fall from the close of trade_date to the next close
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    target_date DATE,
    tail_probability DOUBLE NOT NULL, --: The probability of a return below var_return
    var_return DOUBLE, --: The Value-at-Risk, as a log return, so it is negative
    es_return DOUBLE, --: The expected shortfall: the mean log return if it falls below var_return
    flag VARCHAR
);

CREATE TABLE horizon_scores ( --: Each row of horizon_intervals against its outcome, dated by the outcome's last day
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    forecast_date DATE NOT NULL,
    horizon_days INTEGER NOT NULL,
    includes_night BOOLEAN NOT NULL,
    level DOUBLE NOT NULL,
    outcome DOUBLE, --: The sum as it turned out. Up to a fifth of the days may lack a figure, and count at the mean of the others
    is_hit BOOLEAN,
    winkler DOUBLE
);

CREATE TABLE value_at_risk_scores ( --: Each Value-at-Risk against the return that followed, dated by that return
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    forecast_date DATE NOT NULL,
    tail_probability DOUBLE NOT NULL,
    var_return DOUBLE,
    es_return DOUBLE,
    daily_return DOUBLE, --: The log return from close to close. A day with a flagged night is not scored
    is_breach BOOLEAN --: The return fell below var_return
);

CREATE TABLE horizon_evaluation ( --: The record of each kind of row of horizon_intervals to date
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL, --: The last outcome included
    horizon_days INTEGER NOT NULL,
    includes_night BOOLEAN NOT NULL,
    level DOUBLE NOT NULL,
    n_forecasts BIGINT,
    coverage DOUBLE,
    mean_winkler DOUBLE,
    kupiec_p_value DOUBLE --: The p-value of Kupiec's test of the coverage. NULL beyond one day, where outcomes overlap
);

CREATE TABLE value_at_risk_evaluation ( --: The record of the Value-at-Risk to date
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL, --: The last outcome included
    tail_probability DOUBLE NOT NULL,
    n_forecasts BIGINT,
    n_breaches BIGINT, --: The number of returns below their Value-at-Risk
    breach_share DOUBLE, --: Their share of the forecasts, which should be near tail_probability
    kupiec_p_value DOUBLE, --: The p-value of Kupiec's test of that share
    shortfall_ratio DOUBLE --: The mean of the return over the expected shortfall on those days, which should be near 1
);

ALTER TABLE published_history ADD COLUMN precise_vol_pct DOUBLE;
ALTER TABLE published_history ADD COLUMN precise_vol_lower_pct DOUBLE;
ALTER TABLE published_history ADD COLUMN precise_vol_upper_pct DOUBLE;

ALTER TABLE work.clean_days ADD COLUMN edge_ratio DOUBLE; --: The first or the last move, over the volatility of all others
