DELETE FROM work.stage_versions WHERE stage = $stage;
INSERT INTO work.stage_versions BY NAME
SELECT $stage AS stage, $revision AS revision, $settings AS settings, $parts AS parts, $shape AS shape;
