SELECT symbol, max(trade_date) AS trade_date, horizon_days, includes_night, level, count(*) AS n_forecasts,
    count_if(is_hit)::BIGINT AS hits, hits / n_forecasts AS coverage, favg(winkler) AS mean_winkler
FROM horizon_scores SEMI JOIN days USING (symbol) GROUP BY symbol, horizon_days, includes_night, level
