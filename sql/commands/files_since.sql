-- The files that were read after a run, and that are the latest version under their path or still supply days.
SELECT run_id, path, sha256, read_options FROM source_files
WHERE run_id > $since AND error IS NULL
    AND (NOT ends_with(path, '#' || file_id) OR file_id IN (SELECT file_id FROM day_sources))
ORDER BY file_id
