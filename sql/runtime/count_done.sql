-- How many of the days the stage has done before.
SELECT count(*) FROM day_runs SEMI JOIN days USING (symbol, trade_date) WHERE stage = $stage AND trade_date >= $since
