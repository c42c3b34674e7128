SELECT symbol, any_value(calendar), count(*), sum(n_raw), min(trade_date)
FROM closed_days SEMI JOIN days USING (symbol, trade_date) JOIN symbols USING (symbol)
GROUP BY symbol ORDER BY symbol
