-- daily_summary for Python: daily variances, and then annualised volatility.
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
    daily_summary.* EXCLUDE (symbol, trade_date, status)
FROM daily_summary JOIN symbols USING (symbol)
ORDER BY symbol, trade_date
