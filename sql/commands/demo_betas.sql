SELECT symbol, benchmark, printf('%.2f', true_beta), printf('%.2f', avg(beta)),
    printf('%.1f%% of days', 100 * avg((true_beta BETWEEN beta_lower AND beta_upper)::INTEGER))
FROM daily_betas JOIN truth USING (symbol, trade_date) SEMI JOIN headline USING (level)
WHERE benchmark IN (SELECT symbol FROM truth WHERE true_beta = 0) AND beta_lower IS NOT NULL
GROUP BY symbol, benchmark, true_beta ORDER BY symbol
