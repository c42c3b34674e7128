SELECT symbol FROM day_runs SEMI JOIN daily_quality USING (symbol) WHERE run_id = $run_id GROUP BY symbol ORDER BY symbol
