"""A table of text: its lines, its cells and its header, and fast ways through its rows."""
