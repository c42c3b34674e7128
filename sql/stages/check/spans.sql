-- The first and last day for which each symbol should have a row of daily_quality.
SELECT symbol, min(c.trade_date) AS first,
    CASE WHEN max(c.trade_date) <= max(r.last_date)
        THEN greatest(max(c.trade_date), least(coalesce(max(e.trade_date), max(c.trade_date)), max(r.last_date)))
        ELSE greatest(max(c.trade_date), max(e.trade_date))
    END AS last
FROM work.clean_days c LEFT JOIN work.expected e USING (symbol) LEFT JOIN work.retirements r USING (symbol)
GROUP BY symbol
