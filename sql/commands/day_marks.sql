-- Enough of each day with data to tell whether it rests on the same rows.
SELECT symbol, trade_date, n_raw, open_price, close_price, sum(value) FILTER (measure = 'rv') AS rv
FROM daily_quality LEFT JOIN daily_prices USING (symbol, trade_date)
LEFT JOIN daily_measures USING (symbol, trade_date, sampling)
WHERE status <> 'missing' GROUP BY ALL
