UPDATE source_files f SET status = CASE
    WHEN NOT $undo THEN 'withdrawn' WHEN error IS NOT NULL THEN 'failed' WHEN scope <> 'null' THEN 'partial' ELSE 'ingested'
END
FROM work.file_states s WHERE s.file_id = f.file_id AND path = $path AND status <> 'superseded'
