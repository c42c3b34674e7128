-- A day that was withdrawn stays so when a file from $first_file_id on brings the very same prices again.
UPDATE work.blocks SET is_day_withdrawn = true
WHERE (file_id, symbol, trade_date) IN (
    SELECT file_id, symbol, trade_date FROM (
        SELECT file_id, symbol, trade_date, bool_or(is_day_withdrawn) AS is_out,
            sum(price_digest::HUGEINT) % 18446744073709551616 AS digest
        FROM work.blocks SEMI JOIN (FROM work.blocks WHERE is_day_withdrawn) USING (symbol, trade_date)
        GROUP BY file_id, symbol, trade_date
    )
    QUALIFY file_id >= $first_file_id AND bool_or(is_out) OVER (PARTITION BY symbol, trade_date, digest)
)
