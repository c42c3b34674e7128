-- The versions of files that were read after a run, each under the path that its file has now.
SELECT run_id, file_id, coalesce(first_file_id, file_id), regexp_replace(path, '#' || file_id || '$', ''), sha256,
    size_bytes, read_options
FROM (FROM source_files UNION ALL BY NAME SELECT NULL::BIGINT AS first_file_id WHERE false)
WHERE run_id > $since AND sha256 IS NOT NULL AND n_rows IS NOT NULL
ORDER BY run_id, file_id
