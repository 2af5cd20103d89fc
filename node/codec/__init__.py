"""Python values to msgpack bytes and back, so that they arrive as they were sent. Nothing is pickled.

Rumor sets hold packed payloads, so they come after the codec: wire.py adds them to it.
"""
