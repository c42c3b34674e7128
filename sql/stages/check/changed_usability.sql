-- Those of `days` that the new verdicts in `quality` make usable or no longer usable, or whose night they judge anew.
SELECT DISTINCT symbol, trade_date
FROM (
    SELECT symbol, trade_date, status, night_flag FROM daily_quality SEMI JOIN days USING (symbol, trade_date)
    UNION ALL SELECT symbol, trade_date, status, night_flag FROM quality
)
WHERE status IN ('ok', 'warning')
GROUP BY symbol, trade_date, night_flag HAVING count(*) = 1
