-- Those of `days` that the new verdicts in `quality` make usable, or no longer usable.
SELECT symbol, trade_date
FROM (
    SELECT symbol, trade_date, status FROM daily_quality SEMI JOIN days USING (symbol, trade_date)
    UNION ALL SELECT symbol, trade_date, status FROM quality
)
WHERE status IN ('ok', 'warning')
GROUP BY symbol, trade_date HAVING count(*) = 1
