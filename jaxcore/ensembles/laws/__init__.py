"""The built-in laws, one to a file. Flags and configs call each by the name of its file."""
