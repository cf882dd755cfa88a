"""Between the user's labels, attributes and options, and the positions in a Network."""
