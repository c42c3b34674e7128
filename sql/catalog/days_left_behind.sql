-- The days of the old version that it still supplies, and those that no version supplies any more.
SELECT is_kept, count(*), first(symbol ORDER BY trade_date, symbol), min(trade_date)
FROM (
    SELECT symbol, trade_date, bool_or(file_id = $old AND NOT is_replaced) AS is_kept FROM work.blocks
    WHERE file_id IN ($old, $new)
    GROUP BY symbol, trade_date
    HAVING NOT bool_or(is_withdrawn OR is_day_withdrawn) AND (is_kept OR NOT bool_or(file_id = $new))
)
GROUP BY is_kept ORDER BY is_kept
