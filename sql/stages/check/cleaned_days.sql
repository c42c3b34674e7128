SELECT symbol, count(*) FROM day_runs WHERE stage = 'clean' AND run_id = $run_id GROUP BY symbol
