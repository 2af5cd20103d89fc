"""One run on many cores or machines, over MPI.

The *caller* has the job. It sends the ranks an order, hears their news after each round, and makes of that
what one process would have had. With `workers=` it starts them itself; with `mpi=True` it is rank 0.
"""
