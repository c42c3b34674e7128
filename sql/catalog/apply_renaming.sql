-- The old name means the renamed instrument until data comes under the new name. After that, another instrument
-- may have taken it.
UPDATE work.blocks SET symbol = $new_symbol, delivered_as = coalesce(delivered_as, symbol)
WHERE symbol = $symbol AND trade_date < (
    SELECT coalesce(min(trade_date), DATE '9999-12-31') FROM work.blocks
    WHERE coalesce(delivered_as, symbol) = $new_symbol AND trade_date > $last_date AND NOT is_withdrawn
)
