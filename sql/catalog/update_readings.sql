-- For blocks whose rows keep their times and their trading days.
UPDATE work.blocks b
SET market = f.market, calendar_zone = f.calendar_zone, is_end_stamped = f.is_end_stamped, is_closes = f.is_closes,
    night_zone = f.night_zone, reading_doubt = f.reading_doubt, calendar_doubt = f.calendar_doubt,
    clock_lesson = f.clock_lesson, stamp_lesson = f.stamp_lesson
FROM fresh f WHERE f.block_id = b.block_id
