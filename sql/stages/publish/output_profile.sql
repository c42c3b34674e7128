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
),
-- A group's figures may be negative, and its name stands in the place of a symbol.
group_figures AS (
    SELECT 'daily_betas' AS table_name, group_name AS symbol, trade_date, beta AS value, beta_lower AS low,
        beta_upper AS high, 1 - abs(correlation) AS other, flag
    FROM daily_betas
    UNION ALL SELECT 'daily_covariances', group_name, trade_date, covariance, covariance_lower, covariance_upper,
        1 - abs(correlation), flag
    FROM daily_covariances
    UNION ALL SELECT 'covariance_forecasts', group_name, trade_date, covariance, NULL, NULL, 1 - abs(correlation), flag
    FROM covariance_forecasts
),
judged AS (
    SELECT figures.*, low < 0 AS is_negative, coalesce(status, 'missing') NOT IN ('ok', 'warning') AS is_held_back
    FROM figures
    JOIN (SELECT symbol, trade_date, status FROM days LEFT JOIN daily_quality USING (symbol, trade_date)) USING (symbol, trade_date)
    WHERE trade_date >= $since
    UNION ALL BY NAME FROM group_figures SEMI JOIN days USING (symbol, trade_date) WHERE trade_date >= $since
)
SELECT table_name, symbol,
    count(*) FILTER (NOT isfinite(value) OR NOT isfinite(low) OR NOT isfinite(high) OR NOT isfinite(other)) AS n_not_finite,
    count(*) FILTER (low > high) AS n_unordered,
    count(*) FILTER (is_negative OR other < -1e-12) AS n_negative,
    count(*) FILTER (value IS NULL AND flag IS NULL) AS n_unexplained,
    count(*) FILTER (is_held_back) AS n_held_back
FROM judged
GROUP BY table_name, symbol
