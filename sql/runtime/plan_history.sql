-- The queued days and all later days of their symbols. Chunks are sized by the number of days, plus 60 for each
-- symbol for the cost of loading its history.
WITH queued AS (SELECT symbol, trade_date FROM work.queued WHERE stage = $stage),
firsts AS (SELECT symbol, min(trade_date) AS first FROM queued GROUP BY symbol),
later AS (SELECT symbol, trade_date FROM daily_quality JOIN firsts USING (symbol) WHERE trade_date > first),
affected AS (
    SELECT symbol, trade_date, queued.symbol IS NOT NULL AS is_changed FROM queued FULL JOIN later USING (symbol, trade_date)
),
sizes AS (SELECT symbol, count(*) + 60 AS size FROM affected GROUP BY symbol),
chunks AS (SELECT symbol, ((sum(size) OVER (ORDER BY symbol) - size) // $days_per_chunk)::BIGINT AS chunk FROM sizes)
FROM affected JOIN chunks USING (symbol)
ORDER BY symbol, trade_date
