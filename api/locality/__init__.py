"""The locality check. Python cannot wall a task in, but a node that cheats acts differently when alone."""
