-- The running totals of each predictive method, for the symbols in `days` from their first such day on.
-- The earlier days count as one summed row, so that a night's cost hardly grows with the history.
WITH totals AS (
    SELECT symbol, measure, method, level, CASE WHEN trade_date >= first THEN trade_date END AS day,
        count(*) AS n, sum(is_hit::INTEGER) AS n_hits,
        count(winkler) AS n_winkler, fsum(winkler) AS winkler,
        count(crps) AS n_crps, fsum(crps) AS crps,
        count(is_direction_hit) AS n_directions, sum(is_direction_hit::INTEGER) AS n_direction_hits
    FROM forecast_scores JOIN (SELECT symbol, min(trade_date) AS first FROM days GROUP BY symbol) USING (symbol)
    GROUP BY ALL
)
SELECT symbol, day AS trade_date, measure, method, level,
    (sum(n) OVER so_far)::BIGINT AS n_forecasts,
    (sum(n_hits) OVER so_far)::BIGINT AS hits,
    hits / n_forecasts AS coverage,
    sum(winkler) OVER so_far / nullif(sum(n_winkler) OVER so_far, 0) AS mean_winkler,
    sum(crps) OVER so_far / nullif(sum(n_crps) OVER so_far, 0) AS mean_crps,
    sum(n_direction_hits) OVER so_far / nullif(sum(n_directions) OVER so_far, 0) AS direction_hit_rate
FROM totals
WINDOW so_far AS (PARTITION BY symbol, measure, method, level ORDER BY day NULLS FIRST ROWS UNBOUNDED PRECEDING)
QUALIFY day IS NOT NULL
