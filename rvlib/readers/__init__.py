"""Reading files of quotes, trades and bars into one common layout. Internal.

`containers.discovery.find_files` lists the files, `probing.probe` works out how one is laid out, and
`reading.read` yields its rows. The packages here export nothing, so import from their modules. That way
`options` and `discovery` load no numerical library, which keeps a run with nothing new quick.
"""
