"""From a source's rows to one delivery. Internal. Nothing here knows a run or the warehouse.

`taking.take` is the one way in. It reads a `Source`, checks the reading against the rows (`evidence`), cuts the rows
into blocks, and hands those to a `Sink`. What it could not decide stays on the delivery as a `Doubt`.
"""
