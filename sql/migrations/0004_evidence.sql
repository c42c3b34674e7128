-- A trading day has any number of breaks, and each file's reading is checked against its rows.

ALTER TABLE work.sessions ADD COLUMN edges_ns BIGINT[]; --: When trading starts and stops, in turn
ALTER TABLE work.sessions ADD COLUMN length_ns BIGINT; --: From the open to the close, less the breaks
ALTER TABLE work.sessions ADD COLUMN is_guessed BOOLEAN DEFAULT false; --: The date is beyond the calendar's end

CREATE TABLE work.new_sessions AS
SELECT * EXCLUDE (break_start_ns, break_end_ns) REPLACE (
    CASE WHEN break_end_ns < close_ns THEN [open_ns, break_start_ns, break_end_ns, close_ns] ELSE [open_ns, close_ns] END
        AS edges_ns,
    close_ns - open_ns - (break_end_ns - break_start_ns) AS length_ns
)
FROM work.sessions;

DROP VIEW work.trading_days;
DROP TABLE work.sessions;
ALTER TABLE work.new_sessions RENAME TO sessions;

CREATE VIEW work.trading_days AS
SELECT symbol, sessions.* EXCLUDE (market) FROM work.symbol_states JOIN work.sessions USING (market);

ALTER TABLE work.blocks ADD COLUMN claims VARCHAR; --: What its file and the options say about how to read it, as JSON
ALTER TABLE work.blocks ADD COLUMN is_closes BOOLEAN DEFAULT false; --: It is stored as trades, and cleaned as bars
ALTER TABLE work.blocks ADD COLUMN night_zone VARCHAR; --: Set if its evening was moved to the eve, by this zone's clock
ALTER TABLE work.blocks ADD COLUMN reading_doubt VARCHAR; --: What its file's rows say against the reading, with the cure
ALTER TABLE work.blocks ADD COLUMN calendar_doubt VARCHAR; --: The same, for as long as its symbol is given no calendar
-- What its file shows about the clock and the timestamps: NULL if nothing, empty if they were read rightly, and
-- otherwise the options that a later file of the same source needs if it shows nothing itself.
ALTER TABLE work.blocks ADD COLUMN clock_lesson VARCHAR;
ALTER TABLE work.blocks ADD COLUMN stamp_lesson VARCHAR;

ALTER TABLE work.bars ADD COLUMN volume FLOAT; --: Kept as evidence of when the market is open

-- With no market, every stored block is dated and examined again by the next run.
UPDATE work.blocks b SET market = '', claims = json_object(
    'clock', CASE WHEN calendar_zone IS NOT NULL THEN 'calendar' WHEN zone IS NOT NULL THEN 'flag' ELSE 'offset' END,
    'zone', CASE WHEN calendar_zone IS NULL THEN coalesce(zone, 'UTC') END,
    'bar_stamp', CASE WHEN is_end_stamped THEN 'end' ELSE bar_stamp END,
    'is_price_mapped', price IS NOT NULL
)
FROM (
    SELECT file_id, read_options::JSON ->> 'timezone' AS zone, read_options::JSON ->> 'bar_stamp' AS bar_stamp,
        read_options::JSON ->> '$.map.price' AS price
    FROM source_files
) f
WHERE f.file_id = b.file_id;

CREATE OR REPLACE VIEW work.blocks_in_force AS
FROM work.blocks WHERE NOT (is_withdrawn OR is_day_withdrawn OR is_replaced);

CREATE OR REPLACE VIEW work.misdated_blocks AS --: Blocks dated for another market than their symbol now has
SELECT b.* FROM work.blocks b JOIN work.symbol_states s USING (symbol) WHERE b.market <> s.market;

ALTER TABLE work.clean_days ADD COLUMN n_lacking_open BIGINT; --: Spans of the day whose first bar has no open
ALTER TABLE work.clean_days ADD COLUMN bar_step DOUBLE; --: A log return between two bars that is not trading, or 0
ALTER TABLE work.clean_days ADD COLUMN bar_step_ns BIGINT; --: When it came
ALTER TABLE work.clean_days ADD COLUMN removed_step DOUBLE; --: Such a return that was taken out of the prices
ALTER TABLE work.clean_days ADD COLUMN seam_move DOUBLE; --: A leap where one file ends and another begins, or 0
ALTER TABLE work.clean_days ADD COLUMN is_rescaled BIGINT; --: One file's prices were brought to the level of another's
ALTER TABLE work.clean_days ADD COLUMN two_level_ratio DOUBLE; --: The variance with leaps between two levels, over that without
ALTER TABLE work.clean_days ADD COLUMN straight_ns BIGINT; --: The longest time for which prices lie on a sloping line
ALTER TABLE work.clean_days ADD COLUMN overrun_ns BIGINT; --: How long after the close the last row came
ALTER TABLE work.clean_days ADD COLUMN first_price DOUBLE;
ALTER TABLE work.clean_days ADD COLUMN last_price DOUBLE;
ALTER TABLE work.clean_days ADD COLUMN first_square DOUBLE; --: The squared return from the first price to the second
ALTER TABLE work.clean_days ADD COLUMN other_squares DOUBLE; --: The sum of the other squared returns

CREATE TABLE work.day_contexts ( --: What a symbol's earlier days say about each day. Only days with something to say are here
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    is_open_stale BOOLEAN NOT NULL,
    is_step_unusual BOOLEAN NOT NULL,
    earlier_options VARCHAR, --: The options that its recent files were found to need, if its own show nothing
    night_flag VARCHAR
);

ALTER TABLE daily_quality ADD COLUMN night_flag VARCHAR; --: Why the return over the night before this day may not be a price move
