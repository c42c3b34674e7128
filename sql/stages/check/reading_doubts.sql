-- What the rows of their files say against the way that each of `days` was read. Only the kind of data in use counts.
SELECT symbol, trade_date,
    coalesce(
        min([calendar_doubt]) FILTER (calendar_doubt NOTNULL AND (keys::JSON ->> 'calendar') IS NULL),
        list(DISTINCT doubts) FILTER (doubts NOTNULL)
    ) AS file_doubts
FROM work.blocks_in_force b
SEMI JOIN days USING (symbol, trade_date)
JOIN work.clean_days c USING (symbol, trade_date)
JOIN work.symbol_states USING (symbol)
WHERE coalesce(doubts, calendar_doubt) IS NOT NULL AND c.kind = CASE WHEN is_closes THEN 'bars' ELSE b.kind END
GROUP BY symbol, trade_date
