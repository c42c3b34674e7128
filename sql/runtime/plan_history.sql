-- The queued days and all later days of their symbols. Chunks are sized by the number of these days, plus a quarter
-- of each symbol's earlier ones for the cost of loading its history.
WITH queued AS (SELECT symbol, trade_date FROM work.queued WHERE stage = $stage),
firsts AS (SELECT symbol, min(trade_date) AS first FROM queued GROUP BY symbol),
later AS (SELECT symbol, trade_date FROM daily_quality JOIN firsts USING (symbol) WHERE trade_date > first),
affected AS (
    SELECT symbol, trade_date, queued.symbol IS NOT NULL AS is_changed FROM queued FULL JOIN later USING (symbol, trade_date)
),
earlier AS (
    SELECT symbol, count(*) AS n_earlier FROM daily_quality JOIN firsts USING (symbol) WHERE trade_date < first GROUP BY symbol
),
sizes AS (
    SELECT symbol, n_days + coalesce(n_earlier, 0) // 4 AS size
    FROM (SELECT symbol, count(*) AS n_days FROM affected GROUP BY symbol) LEFT JOIN earlier USING (symbol)
),
chunks AS (SELECT symbol, ((sum(size) OVER (ORDER BY symbol) - size) // $days_per_chunk)::BIGINT AS chunk FROM sizes)
FROM affected JOIN chunks USING (symbol)
ORDER BY symbol, trade_date
