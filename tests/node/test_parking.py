import subprocess
import sys

import rumormill as rm

OTHER_TRIO = """
import trio
real = trio.lowlevel.wait_task_rescheduled
async def another_protocol(abort):
    trio.lowlevel.current_task()
    return await real(abort)
trio.lowlevel.wait_task_rescheduled = another_protocol
import rumormill as rm
from rumormill.node import parking
assert parking.park is another_protocol
print(rm.run("karate", "round-robin", k=2, faults=[rm.Crash(3, 2, 5, forget=True)]).as_dict())
"""


def test_where_trio_s_protocol_differs_the_public_call_gives_the_same_run():
    done = subprocess.run([sys.executable, "-c", OTHER_TRIO], capture_output=True, text=True, check=True)
    usual = rm.run("karate", "round-robin", k=2, faults=[rm.Crash(3, 2, 5, forget=True)])
    assert done.stdout == f"{usual.as_dict()}\n"
