"""What edge lists, adjacency lists and matrices share: from text to rows, and from rows to edges."""
