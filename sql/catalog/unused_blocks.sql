-- The blocks that prune takes from their versions. A withdrawn day stays, so that it is known if it comes again.
SELECT block_id, file_id, kind, n_rows FROM work.blocks
WHERE is_replaced OR (is_withdrawn AND $withdrawn AND NOT is_day_withdrawn)
