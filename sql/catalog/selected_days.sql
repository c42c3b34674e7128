-- The stored days that a backfill selects. An empty list of symbols means all.
SELECT DISTINCT symbol, trade_date FROM work.blocks_in_force
WHERE trade_date BETWEEN $start::DATE AND $end::DATE
    AND (len($symbols::VARCHAR[]) = 0 OR list_contains($symbols::VARCHAR[], symbol))
