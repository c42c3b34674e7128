-- A file replaces its own rows, and those of superseded files of its path within its times. Where one of those
-- reaches beyond the file's first or last day, the two may each hold a part of that day, so both stay.
SELECT b.* FROM work.blocks b JOIN source_files f USING (file_id) JOIN work.file_states USING (file_id)
WHERE trade_date BETWEEN $start::DATE AND $end::DATE
AND (len($symbols::VARCHAR[]) = 0 OR list_contains($symbols::VARCHAR[], symbol))
AND (
    file_id = $file_id
    OR (
        f.path = $path || '#' || file_id
        AND (read_options::JSON ->> 'symbol') IS NOT DISTINCT FROM $symbol_key
        AND first_ns < $last_ns AND last_ns > $first_ns
        AND (trade_date > $first OR (trade_date = $first AND first_date = $first))
        AND (trade_date < $last OR (trade_date = $last AND last_date = $last))
    )
)
