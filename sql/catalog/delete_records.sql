DELETE FROM source_files WHERE list_contains($file_ids::BIGINT[], file_id);
DELETE FROM work.file_states WHERE list_contains($file_ids::BIGINT[], file_id);
DELETE FROM rejected_lines WHERE list_contains($file_ids::BIGINT[], file_id);
