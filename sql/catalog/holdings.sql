-- What the standing versions of a file hold of `days`. Of versions that hold the same rows, only the newest is given.
WITH held AS (
    SELECT symbol, trade_date, file_id, kind, side, is_end_stamped, sum(n_rows) AS n_rows,
        sum(digest::HUGEINT) % 18446744073709551616 AS digest,
        list(block_id ORDER BY block_id) AS block_ids, bool_and(is_withdrawn) AS is_withdrawn
    FROM work.blocks WHERE file_id IN (SELECT unnest($standing::BIGINT[]))
    GROUP BY symbol, trade_date, file_id, kind, side, is_end_stamped
),
-- Each day of a version, and whether the next version still holds it. Days with only a few stray rows are not main days.
succeeded AS (
    SELECT h.symbol, h.trade_date, h.file_id, still.file_id IS NOT NULL AS is_still_held,
        h.n_rows >= $stray_share * max(h.n_rows) OVER (PARTITION BY h.symbol, h.file_id) AS is_main
    FROM held h
    JOIN (
        SELECT file_id, lead(file_id) OVER (ORDER BY file_id) AS next_id FROM unnest($standing::BIGINT[]) s(file_id)
    ) s ON s.file_id = h.file_id AND NOT list_contains($partial::BIGINT[], s.next_id)
    LEFT JOIN held still ON still.symbol = h.symbol AND still.trade_date = h.trade_date AND still.file_id = s.next_id
),
-- The next version is a correction of the same period if it holds the first, the last and most of the main days.
corrected AS (
    SELECT symbol, file_id FROM succeeded WHERE is_main GROUP BY symbol, file_id
    HAVING arg_min(is_still_held, trade_date) AND arg_max(is_still_held, trade_date) AND avg(is_still_held::INTEGER) > 0.5
),
dropped AS (
    SELECT symbol, trade_date, max(file_id) AS last_id FROM succeeded SEMI JOIN corrected USING (symbol, file_id)
    WHERE NOT is_still_held GROUP BY symbol, trade_date
),
different AS (
    SELECT symbol, trade_date, file_id, kind, block_ids, is_withdrawn
    FROM held SEMI JOIN days USING (symbol, trade_date) LEFT JOIN dropped USING (symbol, trade_date)
    WHERE file_id > coalesce(last_id, -1)
    QUALIFY file_id = max(file_id) OVER (PARTITION BY symbol, trade_date, kind, side, is_end_stamped, n_rows, digest)
)
SELECT *, count(*) OVER (PARTITION BY symbol, trade_date) > 1 AS is_contested FROM different
