WITH days AS (SELECT *, annualised_pct(variance, 252) AS true_pct FROM daily_summary JOIN truth USING (symbol, trade_date)),
hits AS (
    SELECT symbol, avg(is_hit::INTEGER) AS share FROM forecast_scores s
    JOIN headline h ON method = predict_method AND s.level = h.level GROUP BY symbol
)
SELECT
    symbol,
    max(trade_date)::VARCHAR,
    printf('%.1f%%', arg_max(true_pct, trade_date)),
    coalesce(printf('%.1f%% of days', 100 * avg((true_pct BETWEEN vol_lower_pct AND vol_upper_pct)::INTEGER)), '-'),
    coalesce(printf('%.1f%%', 100 * any_value(share)), '-'),
    coalesce(printf('%.2f of the MSE', sum((filtered_vol_pct ^ 2 - true_pct ^ 2) ^ 2) / sum((vol_pct ^ 2 - true_pct ^ 2) ^ 2)), '-')
FROM days LEFT JOIN hits USING (symbol)
GROUP BY symbol ORDER BY symbol
