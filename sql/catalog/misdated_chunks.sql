-- The misdated blocks of one file, in chunks of blocks that are alike and belong to the same versions. file_id is the
-- newest of those versions, and market_zone the time zone of the market that the symbol now has.
WITH blocks AS (
    SELECT block_id, symbol, trade_date, kind, side, calendar_zone, night_zone, claims, n_rows, timezone AS market_zone,
        max(file_id) AS file_id,
        list({file_id: file_id, a: is_withdrawn, b: is_day_withdrawn, c: delivered_as} ORDER BY file_id) AS holders
    FROM work.misdated_blocks JOIN symbols USING (symbol)
    WHERE file_id IN (SELECT file_id FROM source_files WHERE first_file_id = $first_file_id)
    GROUP BY ALL
)
SELECT * EXCLUDE (holders), list_transform(holders, lambda holder: holder.file_id) AS file_ids,
    dense_rank() OVER (ORDER BY market_zone, kind, side, calendar_zone, night_zone, claims, holders, part) AS chunk
FROM (SELECT *, (sum(n_rows) OVER (ORDER BY block_id) // $rows_per_chunk)::BIGINT AS part FROM blocks)
ORDER BY chunk, block_id
