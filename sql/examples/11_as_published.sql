-- What daily_summary showed at a past moment, whatever has been restated since. Put that moment in place of now()
SELECT symbol, trade_date, status, vol_pct, published_utc FROM published_history
WHERE published_utc <= now() AT TIME ZONE 'UTC'
QUALIFY run_id = max(run_id) OVER (PARTITION BY symbol, trade_date) ORDER BY symbol, trade_date;
