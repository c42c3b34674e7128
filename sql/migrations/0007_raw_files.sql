-- The catalogue of raw rows that are kept in Parquet files, in the folder raw_parquet beside the warehouse.

CREATE TABLE work.raw_folders ( --: The subfolders that runs of this warehouse have written to. No other is ever cleared
    folder VARCHAR NOT NULL
);

CREATE TABLE work.raw_files (
    raw_file VARCHAR NOT NULL, --: Its subfolder and name
    kind VARCHAR NOT NULL,
    n_rows BIGINT NOT NULL, --: All of its rows, also those of blocks that have been deleted
    size_bytes BIGINT NOT NULL,
    sha256 VARCHAR NOT NULL
);

CREATE TABLE work.raw_places ( --: Where the rows of each block lie
    block_id BIGINT NOT NULL,
    raw_file VARCHAR NOT NULL,
    first_row BIGINT NOT NULL, --: Counted from 0
    n_rows BIGINT NOT NULL,
    first_ns BIGINT NOT NULL, --: Its earliest timestamp
    last_ns BIGINT NOT NULL
);

-- The raw rows in force. The workspace's path is an argument, so that nothing stored depends on where it lies.
CREATE MACRO parquet_rows(workspace) AS TABLE
SELECT symbol, trade_date, kind, make_timestamp_ns(time_ns) AS time_utc, venue, file_id,
    stored.* EXCLUDE (filename, venue_id)
FROM read_parquet(
    regexp_replace(workspace, '([*?\[])', '[\1]', 'g') || '/raw_parquet/????????T??????-????????/*.parquet',
    union_by_name = true, filename = true, hive_partitioning = false
) stored
SEMI JOIN work.raw_places place
    ON place.block_id = stored.block_id AND parse_filename(place.raw_file) = parse_filename(stored.filename)
JOIN work.blocks_in_force USING (block_id)
LEFT JOIN work.venues USING (venue_id);
