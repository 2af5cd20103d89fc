"""One run on several MPI ranks. Each runs the whole coordinator, with a host for its share of the nodes."""
