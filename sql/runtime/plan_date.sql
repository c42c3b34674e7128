-- The queued days and the days of all other symbols on their dates. A date's `start` counts the days before it.
WITH queued AS (SELECT symbol, trade_date FROM work.queued WHERE stage = $stage),
others AS (SELECT symbol, trade_date FROM daily_quality SEMI JOIN queued USING (trade_date)),
affected AS (
    SELECT symbol, trade_date, queued.symbol IS NOT NULL AS is_changed FROM queued FULL JOIN others USING (symbol, trade_date)
),
sizes AS (SELECT trade_date, count(*) AS size FROM affected GROUP BY trade_date),
starts AS (SELECT trade_date, (sum(size) OVER (ORDER BY trade_date) - size)::BIGINT AS start FROM sizes)
FROM affected JOIN starts USING (trade_date)
ORDER BY trade_date, symbol
