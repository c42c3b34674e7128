-- One file's misdated blocks of one symbol, in chunks of blocks that are alike.
SELECT *, dense_rank() OVER (ORDER BY kind, side, is_end_stamped, calendar_zone, is_withdrawn, part) AS chunk
FROM (
    SELECT *, (sum(n_rows) OVER (ORDER BY block_id) // $rows_per_chunk)::BIGINT AS part
    FROM work.misdated_blocks WHERE symbol = $symbol AND file_id = $file_id
)
ORDER BY chunk, block_id
