"""Grading: students' files against an assignment.

assignment   reads the teacher's file, and expands it into the cases that each submission runs on
submissions  finds the code in what a student hands in, with the help of archives and notebooks
grader       imports one submission in a process of its own, and grades one part
runs         makes one run, and gives its verdict
commands     the command that repeats a failed run
limits       limits a submission's output and memory
grading      rm.grade, which gives the submissions to worker processes
grades       the results as a table, CSV or JSON; gradescope has one more format
"""
