-- The holdings in `contested` with their first and last timestamps and their numbers of rows, newest first.
SELECT symbol, trade_date, file_id, list(block_id ORDER BY block_id), bool_and(is_withdrawn), min(first_ns), max(last_ns),
    sum(spans.n_rows)
FROM (SELECT *, unnest(block_ids) AS block_id FROM contested)
JOIN spans USING (block_id)
GROUP BY symbol, trade_date, file_id
ORDER BY file_id DESC
