-- Withdraws or restores the blocks of some versions, of a symbol, or of a symbol in some versions. Restoring a symbol
-- leaves out the files that were withdrawn themselves.
UPDATE work.blocks SET is_withdrawn = NOT $undo
WHERE is_withdrawn = $undo AND symbol = coalesce($symbol, symbol) AND file_id IN (
    SELECT file_id FROM source_files WHERE coalesce(list_contains($file_ids::BIGINT[], file_id), status <> 'withdrawn')
)
RETURNING file_id
