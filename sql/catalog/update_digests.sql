UPDATE work.blocks b SET digest = f.digest, price_digest = f.price_digest
FROM fresh f WHERE (f.block_id, f.file_id) = (b.block_id, b.file_id)
