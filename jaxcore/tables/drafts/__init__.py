"""Edges as an input has them, and the options that choose among its rows and vertices."""
