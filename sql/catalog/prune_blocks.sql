DELETE FROM work.blocks WHERE (block_id, file_id) IN (SELECT block_id, file_id FROM unused);
UPDATE work.file_states SET pruned_run_id = $run_id WHERE file_id IN (SELECT file_id FROM unused);
