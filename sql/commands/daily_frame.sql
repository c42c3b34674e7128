-- daily_summary for Python: daily variances, annualised volatility, and then the jumps and the further forecasts.
SELECT
    symbol,
    trade_date,
    status,
    (vol_pct / 100) ^ 2 / days_per_year AS rv,
    (vol_lower_pct / 100) ^ 2 / days_per_year AS lower_bound,
    (vol_upper_pct / 100) ^ 2 / days_per_year AS upper_bound,
    (filtered_vol_pct / 100) ^ 2 / days_per_year AS filtered,
    (next_lower_pct / 100) ^ 2 / days_per_year AS next_lower_bound,
    (next_median_pct / 100) ^ 2 / days_per_year AS next_median,
    (next_upper_pct / 100) ^ 2 / days_per_year AS next_upper_bound,
    daily_summary.* EXCLUDE (symbol, trade_date, status),
    jumps.* EXCLUDE (symbol, trade_date),
    ranges.* EXCLUDE (symbol, trade_date),
    {risks}
FROM daily_summary JOIN symbols USING (symbol)
LEFT JOIN (
    SELECT symbol, trade_date, list(local_start ORDER BY start_utc) AS jump_times, list(size ORDER BY start_utc) AS jump_sizes
    FROM intraday_jumps GROUP BY ALL
) jumps USING (symbol, trade_date)
LEFT JOIN (
    PIVOT (
        SELECT symbol, trade_date, 'next_' || if(includes_night, 'with_night', horizon_days || '_days') AS name,
            lower_bound, median, upper_bound
        FROM horizon_intervals
    ) ON name IN ('next_5_days', 'next_22_days', 'next_with_night')
    USING first(lower_bound) AS lower_bound, first(median) AS median, first(upper_bound) AS upper_bound
) ranges USING (symbol, trade_date)
LEFT JOIN (
    SELECT symbol, trade_date, list(var_return ORDER BY tail_probability) AS var, list(es_return ORDER BY tail_probability) AS es
    FROM value_at_risk GROUP BY ALL
) USING (symbol, trade_date)
ORDER BY symbol, trade_date
