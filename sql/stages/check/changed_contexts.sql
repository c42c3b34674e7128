-- The days about which `contexts` says something else than what is stored, because an earlier day has changed.
WITH firsts AS (SELECT symbol, min(trade_date) AS first FROM work.queued WHERE stage = 'check' GROUP BY symbol),
stored AS (SELECT c.* FROM work.day_contexts c JOIN firsts USING (symbol) WHERE trade_date >= first)
SELECT DISTINCT symbol, trade_date FROM ((FROM stored EXCEPT FROM contexts) UNION ALL (FROM contexts EXCEPT FROM stored))
