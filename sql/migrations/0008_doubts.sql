-- Doubts are kept as data, and a digest covers the volumes and the order of rows with one timestamp.

CREATE TABLE doubts ( --: What speaks against the way that a day's rows were read, and what would cure it
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    kind VARCHAR NOT NULL, --: What may have been read wrongly: timezone, calendar, bar_stamp, kind (of prices) or symbol
    seen VARCHAR NOT NULL, --: What the rows show
    message VARCHAR NOT NULL, --: The doubt and its cure, in plain words
    options VARCHAR NOT NULL --: The text to add to the command, such as --timezone UTC; empty if the rows do not show which
);

-- A block without this has a digest of the earlier kind. Both are worked out from its rows when they are needed.
ALTER TABLE work.blocks ADD COLUMN price_digest UBIGINT;
ALTER TABLE work.blocks RENAME reading_doubt TO doubts;
-- As JSON: NULL if its file shows nothing, and otherwise the options that a later file needs if it shows nothing itself.
ALTER TABLE work.blocks RENAME clock_lesson TO suggested_clock_options;
ALTER TABLE work.blocks RENAME stamp_lesson TO suggested_stamp_options;

CREATE OR REPLACE VIEW work.blocks_in_force AS FROM work.blocks WHERE NOT (is_withdrawn OR is_day_withdrawn OR is_replaced);
CREATE OR REPLACE VIEW work.misdated_blocks AS
SELECT b.* FROM work.blocks b JOIN work.symbol_states s USING (symbol) WHERE b.market <> s.market;

-- Each sentence of format 7 is what was seen, and then an ending that names the cure.
CREATE TEMP TABLE converted AS
SELECT text, to_json(list({
    kind: kind, seen: regexp_replace(part, ending || '$', ''),
    suggest: regexp_replace(part, '^.*' || ending || '$', suggest)::JSON, cure: cure
} ORDER BY place))::VARCHAR AS doubts
FROM (SELECT DISTINCT unnest([doubts, calendar_doubt]) AS text FROM work.blocks),
    unnest(string_split(text, '; ')) WITH ORDINALITY AS parts(part, place)
JOIN (VALUES
    ('timezone', 'give_zone', ', so the time zone .*: give --timezone (\S+)', '{"timezone":"\1"}'),
    ('timezone', 'local_epochs', ', so the time zone .* --tz (\S+) --epoch-is-local', '{"timezone":"\1","epoch_is_local":true}'),
    ('timezone', 'own_offset', ', so the time zone .* or see --calendar', '{}'),
    ('calendar', 'every_day', ', but no calendar .* --calendar 24/7 \(.*', '{"calendar":"24/7"}'),
    ('calendar', 'weekdays', ', but no calendar .* --calendar FX, .*', '{"calendar":"FX"}'),
    ('calendar', 'unknown_week', ', but no calendar .* --calendar 24/7, .*', '{"calendar":"24/7"}'),
    ('calendar', 'other_exchange', ', so the calendar .*: give --calendar (\S+) .*', '{"calendar":"\1"}'),
    ('bar_stamp', 'give', ': give --bar-stamp (\w+)', '{"bar_stamp":"\1"}'),
    ('bar_stamp', 'either_end', ': give --bar-stamp start or --bar-stamp end', '{}'),
    ('bar_stamp', 'either_end_or_snapshots', ': give .* if the prices are not bars', '{}'),
    ('bar_stamp', 'skip_opens', ': give .* to leave it out', '{"bar_stamp":"end"}'),
    ('kind', 'closes_or_snapshots', ': give .* if they are not', '{}'),
    ('kind', 'map_bars', ': give .* or else --bar-stamp (\w+)', '{"bar_stamp":"\1"}'),
    ('symbol', 'map_id', ': export the file .*', '{}')
) AS sentences(kind, cure, ending, suggest) ON regexp_matches(part, ending || '$')
GROUP BY text;

CREATE TEMP MACRO options_as_json(flags) AS '{' || replace(
    regexp_replace(replace(flags, '--bar-stamp', '--bar_stamp'), '^--(\w+) (\S+)', '"\1":"\2"'),
    ' --epoch-is-local', ',"epoch_is_local":true'
) || '}';

UPDATE work.blocks b SET
    doubts = (SELECT c.doubts FROM converted c WHERE text = b.doubts),
    calendar_doubt = (SELECT c.doubts FROM converted c WHERE text = b.calendar_doubt),
    suggested_clock_options = options_as_json(suggested_clock_options),
    suggested_stamp_options = options_as_json(suggested_stamp_options),
    claims = json(regexp_replace(claims, ': export the file [^"]*', ''));

DROP MACRO options_as_json;
DROP TABLE converted;
