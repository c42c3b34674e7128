-- Files that failed, and recent files with lines that could not be read. Folders are removed from the paths,
-- so that a shared report does not show them.
SELECT file_name(path) AS name, status = 'failed' AS is_failed, n_rejected,
    replace(replace(error, $workspace, ''), path, file_name(path)) AS error
FROM source_files
WHERE status = 'failed' OR (status IN ('ingested', 'partial') AND n_rejected > 0 AND last_date >= $since)
ORDER BY run_id DESC, path
