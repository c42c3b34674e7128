"""The stages of the pipeline: one module or package for each, which declares it as `STAGE`. Internal.

Every run imports all of them, so each imports its numerical code only when it has work to do. That keeps a run
with nothing new quick. The `compute` modules know nothing of the warehouse, and so can run on any worker.
"""
