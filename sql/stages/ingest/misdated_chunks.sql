-- The misdated blocks of one file and symbol, in chunks of blocks that are alike and belong to the same versions.
WITH blocks AS (
    SELECT block_id, symbol, kind, side, is_end_stamped, calendar_zone, n_rows,
        list({file_id: file_id, a: is_withdrawn, b: is_day_withdrawn, c: delivered_as} ORDER BY file_id) AS holders
    FROM work.misdated_blocks
    WHERE symbol = $symbol AND file_id IN (SELECT file_id FROM source_files WHERE first_file_id = $first_file_id)
    GROUP BY ALL
)
SELECT * EXCLUDE (holders), dense_rank() OVER (ORDER BY kind, side, is_end_stamped, calendar_zone, holders, part) AS chunk
FROM (SELECT *, (sum(n_rows) OVER (ORDER BY block_id) // $rows_per_chunk)::BIGINT AS part FROM blocks)
ORDER BY chunk, block_id
