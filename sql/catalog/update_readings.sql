-- Gives the `old` blocks the readings of the `fresh` ones, which hold the same rows.
UPDATE work.blocks b
SET market = f.market, calendar_zone = f.calendar_zone, is_end_stamped = f.is_end_stamped, is_closes = f.is_closes,
    claims = f.claims, night_zone = f.night_zone, doubts = f.doubts, calendar_doubt = f.calendar_doubt,
    suggested_clock_options = f.suggested_clock_options, suggested_stamp_options = f.suggested_stamp_options
FROM fresh f WHERE (f.symbol, f.trade_date) = (b.symbol, b.trade_date) AND b.block_id IN (SELECT block_id FROM old)
