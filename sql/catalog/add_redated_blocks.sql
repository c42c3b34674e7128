-- The `fresh` blocks take the place of the `old` ones, which are all alike, in every version that holds those.
INSERT INTO work.blocks BY NAME
SELECT fresh.* EXCLUDE (side, is_withdrawn), b.side, file_id, b.is_withdrawn, is_day_withdrawn, is_replaced, delivered_as
FROM fresh, work.blocks b WHERE b.block_id = (SELECT min(block_id) FROM old)
