"""Reading files of quotes, trades and bars into one common layout. Internal.

`containers.discovery.find_files` lists the files and `tables_in` the tables inside them, `probing.probe` works
out how one is laid out, and `reading.read` yields its rows. The packages here export nothing, so import from
their modules. That way `options` and `discovery` load no numerical library, and a run that finds no new file
ends quickly.

A large file is read in pieces. A piece is a run of consecutive rows, and it becomes one `Batch`.
"""
