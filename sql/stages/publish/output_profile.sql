-- One row for each table and each symbol in `days`: counts of what must never be there.
WITH figures AS (
    SELECT 'daily_measures' AS table_name, symbol, trade_date, value, NULL AS low, NULL AS high, error_variance AS other, flag
    FROM daily_measures
    UNION ALL SELECT 'variance_intervals', symbol, trade_date, upper_bound, lower_bound, upper_bound, one_sided_bound, flag
    FROM variance_intervals
    UNION ALL SELECT 'filtered_volatility', symbol, trade_date, value, lower_bound, upper_bound, weight, flag
    FROM filtered_volatility
    UNION ALL SELECT 'predictive_intervals', symbol, trade_date, median, lower_bound, upper_bound, prob_up * (1 - prob_up), flag
    FROM predictive_intervals
    UNION ALL SELECT 'point_forecasts', symbol, trade_date, value, value, value, NULL, flag FROM point_forecasts
    UNION ALL SELECT 'horizon_intervals', symbol, trade_date, median, lower_bound, upper_bound, NULL, flag
    FROM horizon_intervals
    UNION ALL SELECT 'value_at_risk', symbol, trade_date, var_return, 0, var_return - es_return, NULL, flag
    FROM value_at_risk
)
SELECT table_name, symbol,
    count(*) FILTER (NOT isfinite(value) OR NOT isfinite(low) OR NOT isfinite(high) OR NOT isfinite(other)) AS n_not_finite,
    count(*) FILTER (low > high) AS n_unordered,
    count(*) FILTER (low < 0 OR other < -1e-12) AS n_negative,
    count(*) FILTER (value IS NULL AND flag IS NULL) AS n_unexplained,
    count(*) FILTER (coalesce(status, 'missing') NOT IN ('ok', 'warning')) AS n_held_back
FROM figures
JOIN (SELECT symbol, trade_date, status FROM days LEFT JOIN daily_quality USING (symbol, trade_date)) USING (symbol, trade_date)
GROUP BY table_name, symbol
