-- The queued days and all later days of their symbols. A symbol's `start` is the size of the symbols before it: the
-- number of these days, plus a quarter of the earlier ones for the cost of loading a history.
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
starts AS (SELECT symbol, (sum(size) OVER (ORDER BY symbol) - size)::BIGINT AS start FROM sizes)
FROM affected JOIN starts USING (symbol)
ORDER BY symbol, trade_date
