-- Withdraws or restores the blocks of a file, of a symbol, or of a symbol in a file. Restoring a symbol leaves out
-- the files that were withdrawn themselves.
UPDATE work.blocks SET is_withdrawn = NOT $undo
WHERE is_withdrawn = $undo AND symbol = coalesce($symbol, symbol) AND file_id IN (
    SELECT file_id FROM source_files WHERE coalesce(path = $path, status <> 'withdrawn' OR error IS NOT NULL)
)
RETURNING symbol, trade_date
