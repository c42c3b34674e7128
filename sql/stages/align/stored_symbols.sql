SELECT symbol, calendar, hours, first, last, CASE WHEN last_date >= last THEN last_date END AS retired
FROM symbols SEMI JOIN work.symbol_states USING (symbol)
LEFT JOIN (
    SELECT symbol, min(trade_date) AS first, max(trade_date) AS last FROM work.delivered_days GROUP BY symbol
) USING (symbol)
LEFT JOIN work.retirements USING (symbol)
