-- Queues every day that the stage itself, or one of its upstream stages, has done.
INSERT INTO work.pending BY NAME
SELECT DISTINCT $stage AS stage, symbol, trade_date FROM day_runs WHERE list_contains($sources, day_runs.stage)
