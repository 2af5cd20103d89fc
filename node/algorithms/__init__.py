"""The built-in algorithms, one a file, written on the public Node API alone."""
