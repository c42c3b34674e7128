-- Each of `days` with the number of the scratch file that holds its clean prices, if there is one.
WITH portfolios AS (
    SELECT symbol, trade_date FROM work.portfolio_days SEMI JOIN days USING (symbol, trade_date)
    SEMI JOIN work.portfolios USING (symbol)
)
SELECT symbol, trade_date, edges_ns, file,
    coalesce(status IN ('ok', 'warning'), false) AS is_usable, portfolios.symbol IS NOT NULL AS is_portfolio
FROM days
LEFT JOIN work.delivered_days USING (symbol, trade_date)
LEFT JOIN portfolios USING (symbol, trade_date)
LEFT JOIN work.trading_days USING (symbol, trade_date)
LEFT JOIN (SELECT symbol, trade_date, max(file) AS file FROM in_files GROUP BY ALL) USING (symbol, trade_date)
-- A day that is waiting to be cleaned again no longer has the rows that it was judged on.
WHERE (symbol, trade_date) NOT IN (SELECT symbol, trade_date FROM work.pending WHERE stage = 'clean')
ORDER BY file, symbol, trade_date
