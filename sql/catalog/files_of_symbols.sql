-- The files that hold some symbols and have several versions.
SELECT first_file_id FROM source_files GROUP BY first_file_id
HAVING count(*) > 1
AND bool_or(file_id IN (SELECT file_id FROM work.blocks WHERE list_contains($symbols::VARCHAR[], symbol)))
