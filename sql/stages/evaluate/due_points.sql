-- The point forecasts and predictive medians whose last day is among `days`, each with its outcome.
WITH spans AS (
    -- Each outcome, once for every horizon and last day whose span includes it.
    SELECT symbol, measure, horizon_days, ordinal + ahead AS last_ordinal, ahead, trade_date, value, error_variance, n_returns
    FROM outcomes, (SELECT horizon_days, unnest(range(horizon_days)) AS ahead FROM unnest($horizons) h(horizon_days))
    WHERE NOT is_short
),
sums AS (
    SELECT symbol, max(trade_date) AS target_date, measure, horizon_days, count(*) AS n_days,
        fsum(value) AS outcome, fsum(error_variance) AS error_variance, min(n_returns) AS n_returns
    FROM spans GROUP BY symbol, measure, horizon_days, last_ordinal
),
forecasts AS (
    SELECT symbol, trade_date AS forecast_date, target_date, measure, sampling, method, horizon_days, value AS forecast
    FROM point_forecasts p SEMI JOIN days d ON d.symbol = p.symbol AND d.trade_date = p.target_date
    WHERE p.target_date >= $first
    UNION ALL BY NAME
    SELECT DISTINCT symbol, trade_date AS forecast_date, target_date, measure, sampling, method || '_median' AS method,
        1 AS horizon_days, median AS forecast
    FROM predictive_intervals p SEMI JOIN days d ON d.symbol = p.symbol AND d.trade_date = p.target_date
    WHERE p.target_date >= $first
)
SELECT symbol, target_date AS trade_date, forecast_date, measure, sampling, method, horizon_days, forecast, outcome,
    error_variance, n_returns
FROM forecasts JOIN sums USING (symbol, target_date, measure, horizon_days)
WHERE forecast > 0 AND n_days = horizon_days
