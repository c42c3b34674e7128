-- New rows of published_history: those of `days` on which the draft differs from the last row so far.
WITH old AS (
    FROM published_history SEMI JOIN days USING (symbol, trade_date) WHERE trade_date >= $since::DATE
    QUALIFY row_number() OVER (PARTITION BY symbol, trade_date ORDER BY run_id DESC, published_utc DESC) = 1
),
new AS (
    SELECT symbol, trade_date, s.* EXCLUDE (symbol, trade_date) REPLACE (coalesce(s.status, 'removed') AS status)
    FROM days LEFT JOIN (FROM draft.daily_summary WHERE trade_date >= $since::DATE) s USING (symbol, trade_date)
)
SELECT new.*, $run_id AS run_id, now() AT TIME ZONE 'UTC' AS published_utc, old.run_id IS NOT NULL AS is_restatement
FROM new LEFT JOIN old USING (symbol, trade_date)
WHERE CASE WHEN old.run_id IS NULL THEN new.status <> 'removed' ELSE {differs} END
ORDER BY symbol, trade_date
