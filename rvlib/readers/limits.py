"""Limits on what is read. They are far above real use, and get a wrong or hostile file refused quickly."""

MAX_LINE_BYTES = 100_000
MAX_COLUMNS = 2_000
MAX_TITLE_LINES = 100
MAX_SHEET_CELLS = 50_000_000

# An archive may unpack to this many times its size, or to EXPANSION_FLOOR_BYTES if that is more.
MAX_EXPANSION = 250
EXPANSION_FLOOR_BYTES = 16 << 20

# A file is refused when over half of its lines are rejected, or more than both of these.
MAX_REJECTED_LINES = 20
MAX_REJECTED_SHARE = 0.05

MAX_REJECTED_TEXTS = 10_000
MAX_REJECTED_TEXT_LENGTH = 1_000

# The years 1971 to 2099. 1970 is left out, because a zero or an epoch read in too small a unit falls in it.
FIRST_TIMESTAMP_NS = 31_536_000 * 10**9
LAST_TIMESTAMP_NS = 4_102_444_800 * 10**9 - 1
