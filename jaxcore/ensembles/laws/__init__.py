"""The built-in degree laws, one to a file."""
