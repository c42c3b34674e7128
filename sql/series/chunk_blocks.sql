-- The blocks of the `planned` days. Where two files hold the same timestamp, their order must not depend on when
-- they arrived, so files are ranked by name.
SELECT chunk, symbol, trade_date, block_id, file_id, file_rank, kind, side, is_end_stamped, is_closes, n_rows
FROM work.blocks_in_force
JOIN planned USING (symbol, trade_date)
JOIN (
    SELECT file_id, row_number() OVER (ORDER BY parse_filename(path), path, file_id) AS file_rank FROM source_files
) USING (file_id)
ORDER BY chunk, position, file_rank, block_id
