-- The days of a market whose stored sessions differ from `fresh`. A forecast's target date moves with the next
-- trading days, so the days just before a change are included too.
WITH stored AS (SELECT * EXCLUDE (market, ordinal) FROM work.sessions WHERE market = $market),
new AS (SELECT * EXCLUDE (ordinal) FROM fresh),
changed AS (
    SELECT trade_date FROM ((FROM stored EXCEPT FROM new) UNION (FROM new EXCEPT FROM stored))
    WHERE trade_date BETWEEN (SELECT greatest(min(s.trade_date), (SELECT min(trade_date) FROM new)) FROM stored s)
        AND (SELECT least(max(s.trade_date), (SELECT max(trade_date) FROM new)) FROM stored s)
        AND EXISTS (FROM stored)
    UNION SELECT trade_date FROM closed_days JOIN work.symbol_states USING (symbol) SEMI JOIN new USING (trade_date)
    WHERE market = $market
    UNION SELECT trade_date FROM work.clean_days JOIN work.symbol_states USING (symbol) ANTI JOIN new USING (trade_date)
    WHERE market = $market
)
SELECT DISTINCT symbol, b.trade_date
FROM (SELECT symbol, trade_date FROM work.blocks_in_force UNION SELECT symbol, trade_date FROM daily_quality) b
JOIN work.symbol_states USING (symbol)
JOIN changed c ON b.trade_date BETWEEN c.trade_date - 100 AND c.trade_date
WHERE market = $market
