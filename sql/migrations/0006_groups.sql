-- Groups of symbols, with their covariances, betas and portfolios.

CREATE TABLE group_members ( --: The members of each [[group]] of the settings, under their present names
    group_name VARCHAR NOT NULL, --: The name of the group, which is also the symbol of its portfolio
    symbol VARCHAR NOT NULL,
    position INTEGER NOT NULL, --: Its place in the group, from 0
    is_benchmark BOOLEAN NOT NULL, --: Whether the betas are measured against it
    weight DOUBLE, --: Its share of the portfolio's value. NULL if the group has no portfolio
    sampling VARCHAR NOT NULL --: The group's grid
);

CREATE TABLE daily_betas ( --: Each member of a group against its benchmark. A member that is absent has NULL figures and a flag
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    group_name VARCHAR NOT NULL,
    benchmark VARCHAR NOT NULL, --: The symbol that beta is measured against
    level DOUBLE NOT NULL,
    beta DOUBLE, --: The realized covariance over the benchmark's realized variance
    beta_lower DOUBLE, --: Lower end of its confidence interval
    beta_upper DOUBLE, --: Upper end of its confidence interval
    correlation DOUBLE, --: The correlation of the two symbols' returns
    correlation_lower DOUBLE, --: Lower end of its confidence interval
    correlation_upper DOUBLE, --: Upper end of its confidence interval
    downside_beta DOUBLE, --: The beta over the steps in which the benchmark fell
    kernel_beta DOUBLE, --: The beta from the refresh-time kernel, if both symbols have ticks
    kernel_correlation DOUBLE, --: The correlation from the refresh-time kernel, if both symbols have ticks
    sampling VARCHAR NOT NULL,
    n_returns BIGINT,
    flag VARCHAR
);

CREATE TABLE daily_covariances ( --: The realized covariances of the members that are present. Up to 25 members, every pair is here in both orders. A larger group has each member with itself and with the benchmark
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    group_name VARCHAR NOT NULL,
    other_symbol VARCHAR NOT NULL, --: The other symbol of the pair. With the same symbol, the covariance is its variance on the group's grid
    covariance DOUBLE, --: The daily covariance, in squared log returns
    level DOUBLE NOT NULL, --: The coverage of the intervals: 0.95 if it is among the levels, else the highest
    covariance_lower DOUBLE, --: Lower end of its confidence interval
    covariance_upper DOUBLE, --: Upper end of its confidence interval
    correlation DOUBLE,
    correlation_lower DOUBLE, --: Lower end of the correlation's confidence interval
    correlation_upper DOUBLE, --: Upper end of the correlation's confidence interval
    positive_semicovariance DOUBLE, --: The part of the covariance from steps in which both prices rose
    negative_semicovariance DOUBLE, --: The part from steps in which both fell
    mixed_semicovariance DOUBLE, --: The part from steps in which one rose and the other fell
    kernel_covariance DOUBLE, --: The covariance from the refresh-time kernel, if both symbols have ticks
    kernel_correlation DOUBLE,
    n_refresh_returns BIGINT, --: The number of returns behind the kernel
    sampling VARCHAR NOT NULL,
    n_returns BIGINT,
    flag VARCHAR
);

CREATE TABLE covariance_forecasts ( --: The next day's covariance matrix, with every pair in both orders. A member joins after 30 usable days. A group of over 25 members keeps only its latest forecast
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    target_date DATE,
    group_name VARCHAR NOT NULL,
    other_symbol VARCHAR NOT NULL,
    covariance DOUBLE, --: The expected daily covariance, in squared log returns
    correlation DOUBLE,
    flag VARCHAR
);

CREATE TABLE covariance_scores ( --: Each forecast of a group's matrix against the day that followed, dated by that day
    group_name VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    forecast_date DATE NOT NULL,
    n_symbols INTEGER, --: The members that had a forecast and were present
    loss DOUBLE, --: (ln det X + tr(X⁻¹RC))/n_symbols, for the forecast X and the outcome RC; lower is better
    variance_ratio DOUBLE, --: tr(X⁻¹RC)/n_symbols. Its mean should be near 1, and above that the risk was understated
    flag VARCHAR
);

CREATE TABLE work.group_sessions ( --: The days on which at least two members trade at the same time, by the benchmark's calendar
    group_name VARCHAR NOT NULL, trade_date DATE NOT NULL,
    edges_ns BIGINT[] NOT NULL,
    step_ns BIGINT NOT NULL,
    is_regular BOOLEAN NOT NULL, --: The shared hours are as long as usual
    has_odd_hours BOOLEAN NOT NULL, --: They are not, although the benchmark's day is a full one
    next_date DATE,
    is_next_regular BOOLEAN,
    portfolio_doubt VARCHAR,
    is_night_long BOOLEAN --: A holding has had a trading day since the portfolio's last one
);

CREATE TABLE work.group_dates ( --: Which of each market's trading days belongs to each day of a group
    group_name VARCHAR NOT NULL, market VARCHAR NOT NULL, trade_date DATE NOT NULL, group_date DATE NOT NULL
);

CREATE TABLE work.group_returns ( --: A member's day on the grid of one of its groups
    symbol VARCHAR NOT NULL, trade_date DATE NOT NULL, group_name VARCHAR NOT NULL, group_date DATE NOT NULL,
    absence VARCHAR, --: Why it drops out of the day. All later columns are then NULL
    doubt VARCHAR,
    night_flag VARCHAR,
    has_ticks BOOLEAN,
    variance DOUBLE,
    zero_share DOUBLE,
    opens DOUBLE[], --: Its price at the start of each span of the shared hours
    returns DOUBLE[]
);

CREATE TABLE work.group_kernels (
    symbol VARCHAR NOT NULL, trade_date DATE NOT NULL, group_name VARCHAR NOT NULL, group_date DATE NOT NULL,
    other_symbol VARCHAR NOT NULL, covariance DOUBLE, correlation DOUBLE, beta DOUBLE, n_returns BIGINT, flag VARCHAR
);

-- The fields of Smoothed at the end of each month and on the last day, from which a later run carries on.
CREATE TABLE work.monthly_correlations (
    group_name VARCHAR NOT NULL, trade_date DATE NOT NULL, weight DOUBLE, noise DOUBLE, upper_triangle DOUBLE[]
);

CREATE TABLE work.latest_correlations (
    group_name VARCHAR NOT NULL, trade_date DATE NOT NULL, weight DOUBLE, noise DOUBLE, upper_triangle DOUBLE[]
);

CREATE TABLE work.portfolio_days ( --: A portfolio's prices, which take the place of a symbol's clean ones
    symbol VARCHAR NOT NULL, trade_date DATE NOT NULL, sampling VARCHAR NOT NULL, sampling_ns BIGINT NOT NULL,
    time_ns BIGINT[] NOT NULL, price DOUBLE[] NOT NULL
);

CREATE VIEW work.portfolios AS --: A symbol with data keeps its name, even from a portfolio that had it first
SELECT DISTINCT group_name AS symbol, 'portfolio ' || group_name AS market FROM group_members
WHERE weight IS NOT NULL AND group_name NOT IN (SELECT symbol FROM work.symbol_states);

CREATE VIEW work.markets AS SELECT symbol, market FROM work.symbol_states UNION ALL FROM work.portfolios;

CREATE OR REPLACE VIEW work.trading_days AS
SELECT symbol, sessions.* EXCLUDE (market) FROM work.markets JOIN work.sessions USING (market);

CREATE VIEW work.delivered_days AS FROM daily_quality WHERE kind IS DISTINCT FROM 'portfolio';
