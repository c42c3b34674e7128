-- The measures of the symbols in `days`, from $since on, and no further back than the longest horizon can reach.
SELECT symbol, trade_date, ordinal, measure, value, error_variance, n_returns, q.is_short
FROM daily_measures m
JOIN daily_quality q USING (symbol, trade_date)
JOIN work.trading_days USING (symbol, trade_date)
JOIN (SELECT symbol, min(trade_date) - 200 AS earliest FROM days GROUP BY symbol) USING (symbol)
WHERE {is_headline} AND value > 0 AND trade_date >= $since AND trade_date >= earliest
