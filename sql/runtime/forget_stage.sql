DELETE FROM work.stage_versions WHERE stage = $stage;
DELETE FROM work.pending WHERE stage = $stage;
DELETE FROM day_runs WHERE stage = $stage;
