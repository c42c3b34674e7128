-- The `fresh` blocks take the place of the block $like, in every version that holds it.
INSERT INTO work.blocks BY NAME
SELECT fresh.* EXCLUDE (side), b.side, file_id, is_withdrawn, is_day_withdrawn, is_replaced, delivered_as
FROM fresh, work.blocks b WHERE b.block_id = $like
