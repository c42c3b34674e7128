-- The days that a run checked, counted by status.
SELECT status, count(*) FROM daily_quality
SEMI JOIN (FROM day_runs WHERE stage IN ('check', 'portfolio') AND run_id = $run_id) USING (symbol, trade_date)
GROUP BY status
