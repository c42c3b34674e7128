"""What was delivered and decided: files, their versions, symbols, sessions and decisions. Internal.

It knows the warehouse, and not a run. A change here queues the days that it concerns, in the same transaction.
"""

CATALOG_TABLES = (
    *("source_files", "work.file_states", "rejected_lines", "work.blocks", "symbols", "work.symbol_states"),
    *("decisions", "work.accepted_days", "work.expected", "work.renamings", "work.retirements"),
    "work.sessions",
)
