UPDATE runs SET status = $status, error = $error, finished_utc = now() AT TIME ZONE 'UTC' WHERE run_id = $run_id
