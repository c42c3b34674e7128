-- Every version of a file is kept, symbols can be retired and renamed, and what was published is recorded.

-- A block now has one row for each version of its file that holds it, so an unchanged day is not stored twice.
ALTER TABLE work.blocks ADD COLUMN is_replaced BOOLEAN DEFAULT false; --: Another version of its file supplies the day
ALTER TABLE work.blocks ADD COLUMN is_day_withdrawn BOOLEAN DEFAULT false;
ALTER TABLE work.blocks ADD COLUMN delivered_as VARCHAR; --: The symbol in the file, if a renaming has changed it

CREATE VIEW work.blocks_in_force AS
FROM work.blocks WHERE NOT (is_withdrawn OR is_day_withdrawn OR is_replaced);

CREATE OR REPLACE VIEW work.misdated_blocks AS --: Blocks dated for another market than their symbol now has
SELECT b.* FROM work.blocks b JOIN work.symbol_states s USING (symbol) WHERE b.market <> s.market;

ALTER TABLE work.file_states ADD COLUMN pruned_run_id BIGINT; --: The last run that deleted some of its rows

ALTER TABLE source_files ADD COLUMN first_file_id BIGINT; --: The file_id of the file's first version, which all of its versions share

UPDATE source_files SET first_file_id = file_id;

UPDATE source_files f SET first_file_id = c.first_file_id
FROM (
    SELECT file_id, min(file_id) OVER (
        PARTITION BY regexp_replace(path, '#' || file_id || '$', ''), read_options::JSON ->> 'symbol'
    ) AS first_file_id
    FROM source_files WHERE sha256 IS NOT NULL
) c
WHERE c.file_id = f.file_id;

-- A failed attempt used to overwrite the record of the file's good version. It now has a record of its own.
CREATE TEMP TABLE attempts AS
SELECT file_id, (SELECT max(file_id) FROM source_files) + row_number() OVER (ORDER BY file_id) AS attempt_id
FROM source_files WHERE error IS NOT NULL AND sha256 IS NOT NULL;

INSERT INTO source_files BY NAME
SELECT attempt_id AS file_id, attempt_id AS first_file_id, path, size_bytes, status, error, read_options, run_id
FROM source_files JOIN attempts USING (file_id);

INSERT INTO work.file_states BY NAME
SELECT * EXCLUDE (attempt_id) REPLACE (attempt_id AS file_id) FROM work.file_states JOIN attempts USING (file_id);

UPDATE rejected_lines l SET file_id = attempt_id FROM attempts a WHERE a.file_id = l.file_id;

UPDATE work.file_states SET fingerprint = '0:0:0' WHERE file_id IN (SELECT file_id FROM attempts);

UPDATE source_files f SET error = NULL, status = CASE
    WHEN file_id IN (SELECT file_id FROM work.blocks GROUP BY file_id HAVING bool_and(is_withdrawn)) THEN 'withdrawn'
    WHEN file_id IN (SELECT file_id FROM work.file_states WHERE scope <> 'null') THEN 'partial'
    ELSE 'ingested'
END
WHERE file_id IN (SELECT file_id FROM attempts);

UPDATE work.state SET value = greatest(value::BIGINT, (SELECT max(file_id) + 1 FROM source_files)) WHERE name = 'file_id';

DROP TABLE attempts;

CREATE TABLE work.renamings ( --: Changes of ticker, applied in the order of their runs
    run_id BIGINT NOT NULL,
    symbol VARCHAR NOT NULL,
    new_symbol VARCHAR NOT NULL,
    last_date DATE NOT NULL --: The last day that the old symbol had when it was renamed
);

CREATE TABLE work.retirements (symbol VARCHAR NOT NULL, last_date DATE NOT NULL);

ALTER TABLE decisions ADD COLUMN new_symbol VARCHAR; --: The new name, for a renaming

ALTER TABLE freshness ADD COLUMN retired_date DATE; --: The symbol's last trading day, if it has been retired. No later data is then expected

CREATE TABLE published_history ( --: What daily_summary has shown: one row when a day was first published, and one for each restatement
    symbol VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    run_id BIGINT NOT NULL, --: The run that published it
    published_utc TIMESTAMP NOT NULL, --: When it was published
    is_restatement BOOLEAN NOT NULL, --: Whether the day had been published before
    status VARCHAR NOT NULL, --: As in daily_quality; or removed, if the day has left the results
    vol_pct DOUBLE,
    vol_lower_pct DOUBLE,
    vol_upper_pct DOUBLE,
    filtered_vol_pct DOUBLE,
    target_date DATE,
    next_lower_pct DOUBLE,
    next_median_pct DOUBLE,
    next_upper_pct DOUBLE,
    prob_up DOUBLE,
    is_jump BOOLEAN,
    level DOUBLE,
    sampling VARCHAR,
    reasons VARCHAR,
    flag VARCHAR
);

ALTER TABLE work.stage_versions ADD COLUMN shape VARCHAR; --: Its scope, upstream stages and columns, as JSON
