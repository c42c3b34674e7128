-- The warehouse keeps these records, so that a decision can be undone. They say nothing about today's results.
DELETE FROM draft.symbols
WHERE symbol IN (SELECT symbol FROM work.renamings) AND symbol NOT IN (SELECT symbol FROM work.blocks_in_force);
DELETE FROM draft.rejected_lines WHERE file_id IN (
    SELECT file_id FROM source_files WHERE status IN ('superseded', 'reverted')
    EXCEPT SELECT file_id FROM work.blocks_in_force
);
