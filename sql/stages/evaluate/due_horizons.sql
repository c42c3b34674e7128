-- The ranges whose last day is a usable one among `days`, each with its outcome.
WITH due AS (
    SELECT h.* FROM horizon_intervals h SEMI JOIN days d ON d.symbol = h.symbol AND d.trade_date = h.target_date
    SEMI JOIN returns r ON r.symbol = h.symbol AND r.trade_date = h.target_date
    WHERE h.target_date >= $first AND median IS NOT NULL
),
spans AS (
    SELECT symbol, target_date, horizon_days, includes_night, ordinal - unnest(range(horizon_days)) AS ordinal
    FROM (SELECT DISTINCT symbol, target_date, horizon_days, includes_night FROM due) d
    JOIN (SELECT symbol, trade_date AS target_date, ordinal FROM work.trading_days) USING (symbol, target_date)
),
sums AS (
    SELECT symbol, target_date, horizon_days, includes_night,
        horizon_days * favg(value + CASE WHEN includes_night THEN night_return ^ 2 ELSE 0 END) AS outcome
    FROM spans JOIN (FROM outcomes WHERE measure = 'rv') USING (symbol, ordinal) JOIN returns USING (symbol, trade_date)
    GROUP BY symbol, target_date, horizon_days, includes_night HAVING count(*) >= 0.8 * horizon_days
)
SELECT symbol, target_date AS trade_date, due.trade_date AS forecast_date, horizon_days, includes_night, level, outcome,
    outcome BETWEEN lower_bound AND upper_bound AS is_hit, lower_bound, upper_bound
FROM due JOIN sums USING (symbol, target_date, horizon_days, includes_night)
WHERE outcome IS NOT NULL
