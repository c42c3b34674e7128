"""Which names in a folder, an archive or a bucket may be those of tables."""

import re

_UNFINISHED = "tmp temp part partial crdownload download filepart swp bak lock"
_CHECKSUMS = "checksum md5 sha1 sha256 sha512 crc sig"
_OTHER_KINDS = (
    "md rst pdf doc docx html htm png jpg jpeg svg log json toml yaml yml ini cfg xml py pyc ipynb r sh sql "
    "rda rdata rds dbn duckdb wal db sqlite"
)
_ENDINGS = "|".join(f"{_UNFINISHED} {_CHECKSUMS} {_OTHER_KINDS}".split())
_NOT_DATA = re.compile(
    rf"""^[.~] | ~$ | \.({_ENDINGS})(\.gz|\.zst)?$ | readme
    | ^(licen[cs]e|notice|changelog|makefile|checksums?|(md5|sha\d+)sums?)(\.txt)?$
    | ^(_success|_temporary|_delta_log|_(common_)?metadata|__macosx|__pycache__|thumbs\.db)$""",
    re.IGNORECASE | re.VERBOSE,
)


def is_data_name(name: str, pattern: str = "") -> bool:
    """False for hidden, unfinished and checksum files, and for kinds of file that hold no table.

    JSON Lines are often called `.json`, so such a name counts if the glob `pattern` asks for that ending.
    """
    if ".json" in pattern.rpartition("/")[2].lower():
        name = re.sub(r"(?i)\.json\b", ".jsonl", name)
    return not _NOT_DATA.search(name)
