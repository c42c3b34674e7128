DELETE FROM source_files WHERE file_id IN (SELECT file_id FROM records);
DELETE FROM work.file_states WHERE file_id IN (SELECT file_id FROM records);
INSERT INTO source_files BY NAME
SELECT file_id, path, sha256, size_bytes, status, error, format, read_options, n_rows, n_rejected, first_date, last_date,
    run_id, first_file_id
FROM records;
INSERT INTO work.file_states BY NAME
SELECT file_id, fingerprint, source, source_keys, tried_keys, scope, first_ns, last_ns, package_version, pruned_run_id
FROM records;
UPDATE rejected_lines l SET path = r.path FROM records r WHERE l.file_id = r.file_id;
