"""From "it sometimes fails" to a short failing test: search for a failure, then shrink it."""
