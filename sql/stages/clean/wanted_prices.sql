-- A stage's queued days, each with the number of the scratch file that holds its clean prices, if there is one.
SELECT symbol, trade_date, edges_ns, file,
    coalesce(status IN ('ok', 'warning'), false) AS is_usable
FROM work.queued
LEFT JOIN daily_quality USING (symbol, trade_date)
LEFT JOIN work.trading_days USING (symbol, trade_date)
LEFT JOIN (SELECT symbol, trade_date, max(file) AS file FROM in_files GROUP BY ALL) USING (symbol, trade_date)
WHERE stage = $stage
-- A day that is waiting to be cleaned again no longer has the rows that it was judged on.
AND (symbol, trade_date) NOT IN (SELECT symbol, trade_date FROM work.pending WHERE stage = 'clean')
ORDER BY file
