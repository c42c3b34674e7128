-- The range of the next month's volatility, annualised, in percent
SELECT symbol, target_date, level, annualised_pct(lower_bound / horizon_days, days_per_year) AS lower_pct,
    annualised_pct(upper_bound / horizon_days, days_per_year) AS upper_pct
FROM horizon_intervals SEMI JOIN latest USING (symbol, trade_date) JOIN symbols USING (symbol)
WHERE horizon_days = 22 ORDER BY ALL;
