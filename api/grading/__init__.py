"""Grading: students' files against an assignment.

assignment   the lecturer's file, checked and spelt out as cases
marking      one submission against those, in a process of its own, which confinement sets up
grades       what comes of it, as a table, CSV or JSON
"""
