"""The locality check. A node that reads other nodes' data acts differently when it is replayed alone."""
