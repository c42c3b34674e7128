-- A draft that is cut short is thrown away, so it needs no log. Its texts are a few names and flags that repeat, and
-- trying FSST on them would take a third of the time of writing.
DETACH DATABASE IF EXISTS draft;
ATTACH {path} AS draft (STORAGE_VERSION '{version}', RECOVERY_MODE no_wal_writes);
SET disabled_compression_methods = 'fsst';
