-- The `fresh` blocks take the place of the block $like, in every version that holds it.
INSERT INTO work.blocks BY NAME
SELECT fresh.*, old.* EXCLUDE (block_id, symbol, trade_date, n_rows, digest, market, calendar_zone),
    $market AS market, $zone::VARCHAR AS calendar_zone
FROM fresh, work.blocks old WHERE old.block_id = $like
