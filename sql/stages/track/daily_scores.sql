-- The scores of each predictive method in order of time, for the symbols in `days` from their first such day on. The
-- earlier days come first as one summed row without a date, so that a night's cost hardly grows with the history.
SELECT symbol, CASE WHEN s.trade_date >= first THEN s.trade_date END AS day, measure, method, level,
    count(*) AS n_forecasts, count_if(is_hit)::BIGINT AS hits,
    count(winkler) AS n_winkler, fsum(winkler) AS winkler,
    count(crps) AS n_crps, fsum(crps) AS crps,
    count(is_direction_hit) AS n_directions, count_if(is_direction_hit)::BIGINT AS direction_hits
FROM forecast_scores s JOIN (SELECT symbol, min(trade_date) AS first FROM days GROUP BY symbol) USING (symbol)
GROUP BY ALL
ORDER BY symbol, measure, method, level, day NULLS FIRST
