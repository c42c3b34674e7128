-- The holdings in `contested` with their first and last timestamps, newest first.
SELECT symbol, trade_date, file_id, list(block_id ORDER BY block_id), bool_and(is_withdrawn), min(first_ns), max(last_ns)
FROM (SELECT *, unnest(block_ids) AS block_id FROM contested)
JOIN (SELECT block_id, min(time_ns) AS first_ns, max(time_ns) AS last_ns FROM ({rows}) GROUP BY block_id) USING (block_id)
GROUP BY symbol, trade_date, file_id
ORDER BY file_id DESC
