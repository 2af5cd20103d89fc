"""Edge lists, adjacency lists and matrices: the readings that a table allows, and how well each fits."""
