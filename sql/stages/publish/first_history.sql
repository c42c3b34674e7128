-- Run on results that have no history yet: all of their days, as published by their last run.
SELECT daily_summary.*, run_id, coalesce(finished_utc, started_utc) AS published_utc, false AS is_restatement
FROM daily_summary, (FROM runs ORDER BY run_id DESC LIMIT 1)
