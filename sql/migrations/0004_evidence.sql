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
