"""From any table to its edges. `decide.py` says what a table is. Nothing here knows a Network."""
