-- The days of some symbols whose status depends on whether their calendar was given.
SELECT DISTINCT symbol, trade_date FROM work.blocks_in_force
WHERE calendar_doubt IS NOT NULL AND list_contains($symbols::VARCHAR[], symbol)
