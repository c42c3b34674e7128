INSERT INTO day_runs BY NAME SELECT symbol, trade_date, $stage AS stage, $run_id AS run_id FROM days
