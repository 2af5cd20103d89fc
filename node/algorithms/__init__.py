"""The built-in algorithms, one in each file. They use only the public Node API."""
