SELECT symbol, trade_date, timezone, edges_ns, sampling_ns, n_lacking_open
FROM days JOIN symbols USING (symbol) JOIN work.trading_days USING (symbol, trade_date)
JOIN (
    SELECT symbol, trade_date, sampling_ns, n_lacking_open FROM work.clean_days
    UNION ALL SELECT symbol, trade_date, sampling_ns, 0 FROM work.portfolio_days
) USING (symbol, trade_date)
ORDER BY symbol, trade_date
