-- The measures of the symbols in `days`, from the longest horizon before them. Only full, usable days are outcomes.
SELECT symbol, trade_date, ordinal, measure, value, error_variance, n_returns,
    lag(value) OVER (PARTITION BY symbol, measure ORDER BY trade_date) AS previous_value
FROM daily_measures m
JOIN daily_quality q USING (symbol, trade_date)
JOIN work.trading_days USING (symbol, trade_date)
JOIN (SELECT symbol, min(trade_date) - 200 AS since FROM days GROUP BY symbol) USING (symbol)
WHERE {is_headline} AND value > 0 AND NOT q.is_short AND trade_date >= since
