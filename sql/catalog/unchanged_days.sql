-- For each day of `fresh` that an earlier version of the file holds just the same, that version's blocks.
WITH earlier AS (
    SELECT *, coalesce(delivered_as, symbol) AS named FROM work.blocks
    WHERE file_id IN (SELECT file_id FROM source_files WHERE first_file_id = $first_file_id)
),
contents AS (
    SELECT file_id, is_fresh, named, trade_date,
        (kind, side, is_end_stamped, market, calendar_zone, claims, is_closes, night_zone, doubts, calendar_doubt,
            suggested_clock_options, suggested_stamp_options) AS form,
        sum(n_rows) AS n_rows,
        sum(digest::HUGEINT) % 18446744073709551616 AS digest
    FROM (SELECT *, false AS is_fresh FROM earlier UNION ALL BY NAME SELECT *, symbol AS named, true AS is_fresh FROM fresh)
    GROUP BY ALL
),
same AS (
    SELECT named, trade_date, max(file_id) FILTER (NOT is_fresh) AS file_id, max(file_id) FILTER (is_fresh) AS new_file_id
    FROM contents GROUP BY named, trade_date, form, n_rows, digest HAVING bool_or(is_fresh)
)
SELECT earlier.* REPLACE (new_file_id AS file_id, false AS is_withdrawn, false AS is_replaced)
FROM earlier JOIN same USING (named, trade_date, file_id)
