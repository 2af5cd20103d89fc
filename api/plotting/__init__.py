"""Figures made of a sweep's rows: series.py turns rows into points, and drawing.py draws them."""
