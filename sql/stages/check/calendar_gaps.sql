-- Trading days within `spans` that lack their row of daily_quality, and rows that no longer have a place.
WITH wanted AS (
    SELECT symbol, trade_date FROM work.trading_days JOIN spans USING (symbol) WHERE trade_date BETWEEN first AND last
)
SELECT symbol, trade_date, wanted.symbol IS NOT NULL AS is_wanted
FROM wanted FULL JOIN work.delivered_days stored USING (symbol, trade_date)
WHERE wanted.symbol IS NULL OR stored.symbol IS NULL
