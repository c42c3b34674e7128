-- What the standing versions of a file hold of `days`. Of versions that hold the same rows, only the newest is given.
WITH held AS (
    SELECT symbol, trade_date, file_id, kind, side, is_end_stamped, sum(n_rows) AS n_rows,
        sum(digest::HUGEINT) % 18446744073709551616 AS digest,
        list(block_id ORDER BY block_id) AS block_ids, bool_and(is_withdrawn) AS is_withdrawn
    FROM work.blocks WHERE file_id IN (SELECT unnest($standing::BIGINT[]))
    GROUP BY symbol, trade_date, file_id, kind, side, is_end_stamped
),
-- A version's period for a symbol runs from its first to its last day with more than a few stray rows.
periods AS (
    SELECT symbol, file_id, min(trade_date) AS first, max(trade_date) AS last
    FROM (FROM held QUALIFY n_rows >= $stray_share * max(n_rows) OVER (PARTITION BY symbol, file_id))
    GROUP BY symbol, file_id
),
successions AS (
    SELECT file_id, lead(file_id) OVER (ORDER BY file_id) AS next_id FROM unnest($standing::BIGINT[]) s(file_id)
),
-- Stray days that the next version dropped, although it covers the same period, have been corrected away.
dropped AS (
    SELECT h.symbol, h.trade_date, max(h.file_id) AS last_id
    FROM held h
    JOIN successions s ON s.file_id = h.file_id AND NOT list_contains($partial::BIGINT[], s.next_id)
    JOIN periods own ON own.symbol = h.symbol AND own.file_id = h.file_id
    JOIN periods next ON next.symbol = h.symbol AND next.file_id = s.next_id
    ANTI JOIN held still ON still.symbol = h.symbol AND still.trade_date = h.trade_date AND still.file_id = s.next_id
    WHERE h.trade_date NOT BETWEEN own.first AND own.last AND next.first <= own.first AND next.last >= own.last
    GROUP BY ALL
),
different AS (
    SELECT symbol, trade_date, file_id, kind, block_ids, is_withdrawn
    FROM held SEMI JOIN days USING (symbol, trade_date) LEFT JOIN dropped USING (symbol, trade_date)
    WHERE file_id > coalesce(last_id, -1)
    QUALIFY file_id = max(file_id) OVER (PARTITION BY symbol, trade_date, kind, side, is_end_stamped, n_rows, digest)
)
SELECT *, count(*) OVER (PARTITION BY symbol, trade_date) > 1 AS is_contested FROM different
