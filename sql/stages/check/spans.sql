-- The first and last day for which each symbol should have a row of daily_quality.
SELECT symbol, min(c.trade_date) AS first, greatest(max(c.trade_date), max(e.trade_date)) AS last
FROM work.clean_days c LEFT JOIN work.expected e USING (symbol) GROUP BY symbol
