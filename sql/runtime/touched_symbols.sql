SELECT DISTINCT symbol FROM day_runs WHERE run_id = $run_id ORDER BY symbol LIMIT $most
