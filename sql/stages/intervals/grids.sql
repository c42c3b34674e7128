SELECT symbol, trade_date, sampling, is_headline, returns, truncated, is_headline AND coalesce(is_noisy, false) AS is_noisy
FROM work.grid_returns SEMI JOIN days USING (symbol, trade_date) LEFT JOIN work.refined_grids USING (symbol, trade_date)
WHERE trade_date >= $since
ORDER BY symbol, trade_date, sampling
