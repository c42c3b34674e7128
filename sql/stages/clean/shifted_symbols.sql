-- Symbols whose `days` fit shifted trading hours, or lie mostly outside the hours and do not cover them.
SELECT symbol, any_value(calendar), sum(n_outside_hours) / sum(n_raw) AS outside,
    CASE WHEN avg((hours_off <> 0)::INTEGER) >= $least_share THEN mode(nullif(hours_off, 0)) END AS shift
FROM work.clean_days SEMI JOIN days USING (symbol, trade_date) JOIN symbols USING (symbol)
GROUP BY symbol
HAVING shift IS NOT NULL OR (outside > 0.5 AND median(uncovered_ns) >= 6e11)
ORDER BY symbol
