-- One row for each point forecast method of the symbols in `days`, with its forecasts and outcomes as unsorted lists.
-- The methods of one horizon are compared on the days that all of them forecast.
WITH scores AS (FROM point_forecast_scores SEMI JOIN days USING (symbol) WHERE error_variance > 0),
common AS (
    SELECT symbol, measure, horizon_days, trade_date FROM scores GROUP BY symbol, measure, horizon_days, trade_date
    QUALIFY count(*) = max(count(*)) OVER (PARTITION BY symbol, measure, horizon_days)
)
SELECT symbol, max(trade_date) AS trade_date, measure, method, horizon_days, min(n_returns) AS n_returns,
    favg(qlike) AS mean_qlike,
    list(trade_date) AS dates, list(outcome) AS outcomes, list(error_variance) AS error_variances,
    list(forecast) AS forecasts
FROM scores SEMI JOIN common USING (symbol, measure, horizon_days, trade_date)
GROUP BY symbol, measure, method, horizon_days
