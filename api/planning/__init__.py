"""Planning a run: what the user asked for, checked and made into a Job. Nothing here runs a node."""
