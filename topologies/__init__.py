"""Where graphs come from: families, file formats and normalising."""
