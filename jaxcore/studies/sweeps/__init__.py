"""The parts of a sweep: its chunks, its further columns and the transitions along it."""
