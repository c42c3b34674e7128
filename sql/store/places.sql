-- Where the rows of the `wanted` blocks lie. The bounds let DuckDB skip the rest of the table.
SELECT block_id, raw_file, kind, size_bytes, first_row, place.n_rows, first_ns, last_ns
FROM work.raw_places place JOIN work.raw_files USING (raw_file)
WHERE block_id BETWEEN $first AND $last AND block_id IN (SELECT block_id FROM wanted)
ORDER BY block_id
