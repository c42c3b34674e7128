-- Days outside the range predicted for them
SELECT symbol, trade_date, annualised_pct(outcome, days_per_year) AS vol_pct
FROM forecast_scores JOIN symbols USING (symbol)
WHERE measure = 'rv' AND method = 'ridge_har' AND level = 0.95 AND NOT is_hit ORDER BY trade_date DESC;
