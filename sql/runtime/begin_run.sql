INSERT INTO runs BY NAME
SELECT coalesce(max(run_id), 0) + 1 AS run_id, $command AS command, $engine AS engine, $request AS request,
    $settings AS settings, $version AS package_version, now() AT TIME ZONE 'UTC' AS started_utc, 'interrupted' AS status
FROM runs
RETURNING run_id
