-- The blocks that are not in the store that is wanted, in chunks of one kind.
WITH blocks AS (
    SELECT DISTINCT block_id, kind, n_rows FROM work.blocks
    WHERE (block_id IN (SELECT block_id FROM work.raw_places)) <> $to_parquet
)
SELECT block_id, kind, n_rows, dense_rank() OVER (ORDER BY kind, part) AS chunk
FROM (SELECT *, sum(n_rows) OVER (PARTITION BY kind ORDER BY block_id) // $rows_per_chunk AS part FROM blocks)
ORDER BY chunk, block_id
