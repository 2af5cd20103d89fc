"""What scripts/soak runs."""

import os
import sys
from collections import Counter
from functools import partial
from itertools import groupby
from multiprocessing import get_context
from signal import SIG_IGN, SIGINT, signal

import click
import trio

from semantics.comparing import compare, explain

BATCH = 250


@click.command()
@click.argument("count", type=click.IntRange(min=1))
@click.option("--first", default=0, help="The number of the first scenario.")
def soak(count, first):
    """Compares COUNT scenarios in the engine and in the model. The exit status is 1 if any differs."""
    numbers = range(first, first + count)
    batches = [numbers[i : i + BATCH] for i in range(0, count, BATCH)]
    differing, covered = [], Counter()
    with get_context("spawn").Pool(initializer=signal, initargs=(SIGINT, SIG_IGN)) as pool:
        results = pool.imap(partial(trio.run, compare), batches)
        with click.progressbar(results, len(batches), file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
            for found, covers in bar:
                differing += found
                covered += covers
        pool.close()
        pool.join()
    for heading, rows in groupby(sorted(covered.items()), key=lambda row: row[0][0]):
        print(heading, *(f"{scenarios:9,}  {what}" for (_, what), scenarios in rows), sep="\n")
    for number in differing[:5]:
        print(trio.run(explain, number))
    print(f"{len(differing):,} of {count:,} scenarios differ ({sum(os.times()[:4]):.0f} s of CPU).")
    sys.exit(bool(differing))


if __name__ == "__main__":
    soak(prog_name="scripts/soak")
