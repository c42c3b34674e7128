-- The misdated blocks of one file, in chunks of one symbol's blocks that are alike and belong to the same versions.
-- file_id is the newest of those versions.
WITH blocks AS (
    SELECT block_id, symbol, trade_date, kind, side, is_end_stamped, calendar_zone, night_zone, claims, n_rows,
        max(file_id) AS file_id,
        list({file_id: file_id, a: is_withdrawn, b: is_day_withdrawn, c: delivered_as} ORDER BY file_id) AS holders
    FROM work.misdated_blocks
    WHERE file_id IN (SELECT file_id FROM source_files WHERE first_file_id = $first_file_id)
    GROUP BY ALL
)
SELECT * EXCLUDE (holders), list_transform(holders, lambda holder: holder.file_id) AS file_ids,
    dense_rank() OVER (ORDER BY symbol, kind, side, is_end_stamped, calendar_zone, night_zone, claims, holders, part) AS chunk
FROM (
    SELECT *, (sum(n_rows) OVER (PARTITION BY symbol ORDER BY block_id) // $rows_per_chunk)::BIGINT AS part FROM blocks
)
ORDER BY chunk, block_id
