-- Each block under the symbol in its file, once for each version that holds it.
SELECT file_id, block_id, kind, is_closes, n_rows, coalesce(delivered_as, symbol) AS symbol, trade_date,
    (sum(n_rows) OVER (ORDER BY block_id) // $rows_per_chunk)::BIGINT AS chunk
FROM work.blocks
WHERE price_digest IS NULL AND file_id IN (
    SELECT file_id FROM source_files WHERE first_file_id IN (SELECT unnest($files::BIGINT[]))
    UNION SELECT file_id FROM work.blocks WHERE is_day_withdrawn
)
