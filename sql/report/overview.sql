-- The days from $since to $until of some symbols, each with the range that had been predicted for it.
WITH scored AS (
    SELECT symbol, trade_date, is_hit,
        annualised_pct(outcome, days_per_year) AS outcome_pct,
        annualised_pct(lower_bound, days_per_year) AS predicted_lower_pct,
        annualised_pct(upper_bound, days_per_year) AS predicted_upper_pct
    FROM (FROM forecast_scores WHERE trade_date BETWEEN $since AND $until AND NOT is_hit)
    JOIN (
        SELECT * EXCLUDE (trade_date, target_date), trade_date AS forecast_date FROM predictive_intervals
        WHERE target_date BETWEEN $since AND $until
    ) USING (symbol, forecast_date, measure, method, level)
    JOIN (SELECT predict_measure AS measure, predict_method AS method, level FROM headline) USING (measure, method, level)
    JOIN symbols USING (symbol)
),
jumps AS (
    SELECT symbol, trade_date, list(clock_text(local_start) ORDER BY start_utc) AS jump_times FROM intraday_jumps
    WHERE trade_date BETWEEN $since AND $until GROUP BY symbol, trade_date
)
SELECT * FROM daily_summary LEFT JOIN scored USING (symbol, trade_date) LEFT JOIN jumps USING (symbol, trade_date)
WHERE trade_date BETWEEN $since AND $until AND symbol IN (SELECT unnest($symbols::VARCHAR[]))
ORDER BY symbol, trade_date
