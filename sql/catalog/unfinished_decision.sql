-- The request of the last decision, if its run stopped before publishing and no run has got through since.
-- A run that a restore replays is not going on, and gets no row.
SELECT request FROM runs
WHERE run_id = (SELECT max(run_id) FROM decisions) AND run_id > $published
    AND run_id > (SELECT coalesce(max(run_id), -1) FROM runs WHERE status = 'done')
    AND EXISTS (FROM runs WHERE run_id = $run_id AND finished_utc IS NULL)
