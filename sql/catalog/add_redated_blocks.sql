-- The `fresh` blocks take the place of the block $like, in every version that holds it.
INSERT INTO work.blocks BY NAME
SELECT fresh.*, old.* EXCLUDE (
    block_id, symbol, trade_date, n_rows, digest,
    market, calendar_zone, is_end_stamped, is_closes, night_zone, reading_doubt, calendar_doubt, clock_lesson, stamp_lesson
)
FROM fresh, work.blocks old WHERE old.block_id = $like
