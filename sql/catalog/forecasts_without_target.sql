-- Forecasts made near the end of what the calendar knew, now that `fresh` reaches further.
SELECT DISTINCT symbol, trade_date
FROM (
    FROM point_forecasts WHERE target_date IS NULL
    UNION ALL BY NAME FROM predictive_intervals WHERE target_date IS NULL
)
JOIN work.symbol_states USING (symbol)
WHERE market = $market
AND (SELECT max(trade_date) FROM fresh) > (SELECT max(trade_date) FROM work.sessions WHERE market = $market)
