SELECT symbol, trade_date, timezone, edges_ns, sampling_ns, n_lacking_open
FROM days JOIN symbols USING (symbol) JOIN work.trading_days USING (symbol, trade_date)
JOIN work.clean_days USING (symbol, trade_date)
ORDER BY symbol, trade_date
