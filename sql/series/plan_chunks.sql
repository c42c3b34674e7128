-- `days` in the order in which their rows lie on disk. Chunks are sized by the number of rows, plus 60 rows a day
-- for the cost of its results. They grow up to $most_rows, as long as there are still $n_chunks of them.
WITH sizes AS (
    SELECT symbol, trade_date, sum(n_rows)::BIGINT AS size, min(block_id) AS position
    FROM work.blocks_in_force SEMI JOIN days USING (symbol, trade_date) GROUP BY symbol, trade_date
),
chunk_size AS (SELECT greatest($least_rows, least($most_rows, coalesce(sum(size), 0) // $n_chunks)) FROM sizes)
SELECT symbol, trade_date, size, position, venue, sampling, open_ns IS NOT NULL AS is_session, edges_ns,
    (coalesce(sum(size + 60) OVER earlier, 0) // (FROM chunk_size))::BIGINT AS chunk
FROM (SELECT symbol, trade_date FROM days)
JOIN symbols USING (symbol)
LEFT JOIN sizes USING (symbol, trade_date)
LEFT JOIN work.trading_days USING (symbol, trade_date)
WINDOW earlier AS (ORDER BY position, symbol, trade_date ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
ORDER BY chunk, position
