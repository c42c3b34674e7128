CREATE MACRO annualised_pct(variance, days_per_year) AS
    CASE WHEN variance >= 0 THEN 100 * sqrt(variance * days_per_year) END;

CREATE VIEW overnight_returns AS --: The return from one day's close to the next day's open, which no measure includes
SELECT
    symbol,
    trade_date,
    previous_date, --: The trading day before
    ln(open_price / previous_close) AS overnight_return, --: Log return from the previous close to the open
    CASE WHEN previous_close IS NULL THEN 'the previous trading day has no usable prices' ELSE night_flag END AS flag --: Why the return is NULL, or may not be a price move. Leave such nights out
FROM (
    SELECT symbol, trade_date, open_price, night_flag,
        lag(trade_date) OVER days AS previous_date, lag(close_price) OVER days AS previous_close
    FROM daily_quality LEFT JOIN daily_prices USING (symbol, trade_date)
    WINDOW days AS (PARTITION BY symbol ORDER BY trade_date)
)
WHERE open_price IS NOT NULL;

CREATE VIEW daily_summary AS --: One row a symbol and day: the default figure of every stage, as annualised volatility in percent
SELECT
    q.symbol,
    q.trade_date,
    q.status,
    annualised_pct(m.value, days_per_year) AS vol_pct, --: Realized volatility from open to close, annualised, in percent
    annualised_pct(i.lower_bound, days_per_year) AS vol_lower_pct, --: Lower end of its confidence interval
    annualised_pct(i.upper_bound, days_per_year) AS vol_upper_pct, --: Upper end of its confidence interval
    annualised_pct(f.value, days_per_year) AS filtered_vol_pct, --: Volatility improved with earlier days
    p.target_date,
    annualised_pct(p.lower_bound, days_per_year) AS next_lower_pct, --: Lower end of the next day's predicted range
    annualised_pct(p.median, days_per_year) AS next_median_pct, --: The next day's median forecast
    annualised_pct(p.upper_bound, days_per_year) AS next_upper_pct, --: Upper end of the next day's predicted range
    p.prob_up,
    j.is_jump,
    h.level, --: Nominal coverage of both ranges
    q.sampling,
    q.reasons,
    nullif(concat_ws('; ', 'measure: ' || m.flag, 'interval: ' || i.flag, 'filter: ' || f.flag,
        'forecast: ' || p.flag, h.flag), '') AS flag
FROM daily_quality q
JOIN symbols USING (symbol)
CROSS JOIN headline h
LEFT JOIN daily_measures m
    ON m.symbol = q.symbol AND m.trade_date = q.trade_date AND m.sampling = q.sampling AND m.measure = 'rv'
LEFT JOIN (SELECT v.* FROM variance_intervals v JOIN headline h ON v.method = h.interval_method AND v.level = h.level) i
    ON i.symbol = q.symbol AND i.trade_date = q.trade_date AND i.sampling = q.sampling AND i.measure = 'rv'
LEFT JOIN (SELECT v.* FROM filtered_volatility v JOIN headline ON method = filter_method AND measure = filter_measure) f
    ON f.symbol = q.symbol AND f.trade_date = q.trade_date
LEFT JOIN (
    SELECT v.* FROM predictive_intervals v
    JOIN headline h ON method = predict_method AND measure = predict_measure AND v.level = h.level
) p ON p.symbol = q.symbol AND p.trade_date = q.trade_date
LEFT JOIN jump_tests j ON j.symbol = q.symbol AND j.trade_date = q.trade_date
ORDER BY q.symbol, q.trade_date;

CREATE VIEW latest AS --: The row of daily_summary for each symbol's last trading day
SELECT s.* FROM daily_summary s
JOIN (SELECT symbol, max(trade_date) AS trade_date FROM daily_quality GROUP BY symbol) USING (symbol, trade_date)
ORDER BY symbol;

CREATE VIEW lineage AS --: For each stage of each day: its run, settings, package version and the day's own files
SELECT
    d.symbol,
    d.trade_date,
    d.stage,
    d.run_id,
    r.command,
    r.started_utc,
    r.package_version,
    r.settings,
    f.paths, --: The day's source files. Rolling stages also rest on the files of earlier days
    f.hashes --: Their SHA-256 hashes, in the same order
FROM day_runs d
JOIN runs r USING (run_id)
LEFT JOIN (
    SELECT symbol, trade_date, list(path ORDER BY path) AS paths, list(sha256 ORDER BY path) AS hashes
    FROM day_sources JOIN source_files USING (file_id) GROUP BY symbol, trade_date
) f USING (symbol, trade_date);
