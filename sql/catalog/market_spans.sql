SELECT calendar, hours, min(trade_date), max(trade_date)
FROM (SELECT symbol, trade_date FROM work.blocks_in_force UNION ALL SELECT symbol, trade_date FROM work.pending)
JOIN symbols USING (symbol) GROUP BY ALL
