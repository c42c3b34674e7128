-- The rows of daily_quality for those of `days` that are within `spans` and have no data.
SELECT symbol, trade_date, 'missing' AS status, 'no data came for this trading day' AS reasons, is_short,
    0 AS n_raw, 0 AS n_clean, 0 AS n_other_kind, 0 AS n_outside_hours, 0 AS n_flagged, 0 AS n_nonpositive,
    0 AS n_other_venue, 0 AS n_crossed, 0 AS n_wide_spread, 0 AS n_merged, 0 AS n_outlier, 0 AS n_impossible_bar
FROM days
JOIN spans USING (symbol)
JOIN work.trading_days USING (symbol, trade_date)
ANTI JOIN work.clean_days USING (symbol, trade_date)
WHERE trade_date BETWEEN first AND last
