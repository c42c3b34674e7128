-- Days in `wanted` that lack their row of daily_quality, and rows of the queued portfolios that no longer have a place.
SELECT symbol, trade_date FROM wanted FULL JOIN (
    FROM daily_quality WHERE kind = 'portfolio' AND symbol IN (SELECT symbol FROM work.pending WHERE stage = 'portfolio')
) stored USING (symbol, trade_date)
WHERE wanted.symbol IS NULL OR stored.symbol IS NULL
