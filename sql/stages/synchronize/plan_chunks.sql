-- The queued days, by date. A date stays in one chunk if it can, since its symbols are needed together.
WITH sized AS (
    SELECT symbol, trade_date, coalesce(n_raw, 0) + 60 AS size
    FROM work.queued LEFT JOIN work.clean_days USING (symbol, trade_date) WHERE stage = 'synchronize'
),
places AS (
    SELECT symbol, trade_date,
        (sum(size) OVER (ORDER BY trade_date) - sum(size) OVER (PARTITION BY trade_date)) // $rows_per_chunk AS dates,
        (sum(size) OVER (PARTITION BY trade_date ORDER BY symbol) - size) // (4 * $rows_per_chunk) AS part
    FROM sized
)
SELECT symbol, trade_date, dense_rank() OVER (ORDER BY dates, part) AS chunk FROM places ORDER BY chunk, trade_date, symbol
