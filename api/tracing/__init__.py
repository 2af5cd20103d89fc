"""Traces: frames.py is the file's framing, recorder.py makes the records, and reader.py reads them back."""
