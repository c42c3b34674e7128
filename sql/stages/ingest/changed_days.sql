-- The days on which two readings of one file, `earlier` and `fresh`, differ.
WITH summed AS (
    SELECT is_fresh, symbol, trade_date, kind, side, is_end_stamped, sum(n_rows) AS n_rows,
        sum(digest::HUGEINT) % 18446744073709551616 AS digest
    FROM (SELECT *, false AS is_fresh FROM earlier UNION ALL BY NAME SELECT *, true AS is_fresh FROM fresh)
    WHERE NOT is_withdrawn GROUP BY ALL
)
SELECT symbol, trade_date FROM summed
GROUP BY symbol, trade_date, kind, side, is_end_stamped, n_rows, digest HAVING count(*) = 1
