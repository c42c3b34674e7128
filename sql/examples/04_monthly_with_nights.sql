-- Monthly volatility, with and without the nights. A flagged night, such as that of a split, is left out
SELECT symbol, date_trunc('month', trade_date)::DATE AS month,
    sqrt(avg(vol_pct ^ 2)) AS open_to_close_pct,
    sqrt(avg(vol_pct ^ 2 + 1e4 * days_per_year * overnight_return ^ 2) FILTER (n.flag IS NULL)) AS close_to_close_pct
FROM daily_summary JOIN overnight_returns n USING (symbol, trade_date) JOIN symbols USING (symbol)
GROUP BY ALL ORDER BY ALL;
