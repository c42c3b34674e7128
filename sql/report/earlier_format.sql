-- Results that an earlier release published lack these columns until the next run. Its missing tables are added too.
CREATE TEMP VIEW daily_summary AS
FROM results.daily_summary UNION ALL BY NAME
SELECT NULL::DOUBLE AS precise_vol_pct, NULL::DOUBLE AS precise_vol_lower_pct, NULL::DOUBLE AS precise_vol_upper_pct
WHERE false
