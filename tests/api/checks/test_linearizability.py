"""rm.checks.linearizable against brute force and against Jepsen's histories, and its errors."""

import json
import pickle
from pathlib import Path
from random import Random

import pytest
from click.testing import CliRunner

import rumormill as rm
from rumormill import Operation
from rumormill.checks import linearizable
from rumormill.cli import main

JEPSEN = Path(__file__).resolve().parents[4] / "shared" / "histories" / "etcd.jsonl"  # beside the clone


def register(value, request):
    match request:
        case ["write", new]:
            return new, None
        case ["cas", old, new]:
            return (new, True) if value == old else (value, False)
    return value, value


def queue(items, request):
    if request[0] == "push":
        return (*items, request[1]), None
    return items[1:], items[0] if items else None


def counter(count, request):
    return {"add": (count + 1, None), "take": (count + 1, count), "reset": (0, None)}[request[0]]


MODELS = {
    register: (None, [("read",), ("read",), ("write", 0), ("write", 1), ("write", 2), ("cas", 0, 1)]),
    queue: ((), [("push", 0), ("push", 1), ("pop",), ("pop",)]),
    counter: (0, [("add",), ("take",), ("take",), ("reset",)]),
}
ANSWERS = [None, False, True, 2, 3, 4, 5, 6, 7]  # False and True also stand for 0 and 1


def has_order(step, state, rest):
    """The definition: tries every order."""
    if all(op.answered is None for op in rest):
        return True
    for index, op in enumerate(rest):
        if not any(other.answered is not None and other.answered < op.invoked for other in rest):
            new, answer = step(state, op.request)
            fits = op.answered is None or answer == op.answer
            if fits and has_order(step, new, rest[:index] + rest[index + 1 :]):
                return True
    return False


def random_history(step, random):
    """A correct history, in which some answers are then lost or replaced."""
    state, requests = MODELS[step]
    history = []
    for node, moment in enumerate(sorted(random.choices(range(8), k=random.randint(1, 7)))):
        request = random.choice(requests)
        state, answer = step(state, request)
        if random.random() < 0.2:
            answer = random.choice(ANSWERS[:4])
        op = Operation(node, request, moment - random.randint(0, 4), moment + random.randint(0, 4), answer)
        history.append(op._replace(answered=None, answer=None) if random.random() < 0.2 else op)
    random.shuffle(history)
    return history


@pytest.mark.parametrize("step", MODELS)
def test_the_verdict_the_operation_and_the_answers_agree_with_brute_force(step):
    random, initial, failures = Random(0), MODELS[step][0], 0
    for _ in range(300):
        history = random_history(step, random)
        if has_order(step, initial, history):
            assert linearizable(step, initial)(history) is True
            continue
        failures += 1
        with pytest.raises(rm.Wrong) as caught:
            linearizable(step, initial)(history)
        answered = [op for op in history if op.answered is not None]
        answered.sort(key=lambda op: (op.answered, op.invoked))
        blamed = caught.value.operation
        earlier = answered[: answered.index(blamed)]
        before = [op if op in earlier else op._replace(answered=None) for op in history if op != blamed]
        assert has_order(step, initial, [*before, blamed._replace(answered=None)])
        possible = [a for a in ANSWERS if has_order(step, initial, [*before, blamed._replace(answer=a)])]
        assert blamed.answer not in possible
        shown = str(caught.value).replace(" were ", " was ").rpartition(" was ")[2]
        assert set(eval(f"[{shown.replace(' and ', ', ')}]")) == set(possible)
    assert 40 < failures < 200


@pytest.mark.skipif(not JEPSEN.exists(), reason="the Jepsen histories are not part of the project")
def test_the_verdicts_on_jepsens_etcd_histories():
    cases = [json.loads(line) for line in JEPSEN.read_text().splitlines()]
    assert len(cases) == 40
    for case in cases:
        history = [Operation(*fields) for fields in case["operations"]]
        if case["linearizable"]:
            assert linearizable(register, budget=10**6)(history)
        else:
            with pytest.raises(rm.Wrong, match="possible answer"):
                linearizable(register, budget=10**6)(history)


def test_the_message_names_the_operation_and_the_possible_answers():
    read = Operation("c", ("read",), 6, 9, 3)
    history = [Operation("a", ("write", 1), 0, 5), Operation("b", ("write", 2), 1), read]
    with pytest.raises(rm.Wrong) as caught:
        linearizable(register)(history)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.operation, error.witness) == (read, ["c"])
    assert str(error) == (
        "node 'c' answered 3 to ('read',) in round 9 (invoked in round 6), "
        "but the possible answers were 1 and 2"
    )


def test_a_key_splits_the_history_and_the_earliest_failure_is_reported():
    def keyed(value, request):
        return register(value, request[1:])

    history = [Operation(0, ("x", "write", 1), 0, 1), Operation(0, ("y", "read"), 2, 3)]
    check = linearizable(keyed, key=lambda request: request[0])
    assert check(history)
    history += [Operation(0, ("x", "read"), 8, 9), early := Operation(0, ("y", "read"), 4, 5, 1)]
    with pytest.raises(rm.Wrong) as caught:
        check(history)
    assert caught.value.operation == early


@pytest.mark.parametrize("answered", [10, None])
def test_many_concurrent_writes_and_reads_are_decided(answered):
    history = [Operation(0, ("write", value), 0, answered) for value in range(20)]
    history += [Operation(1, ("read",), 0, 10)] * 20
    assert linearizable(register)([*history, Operation(1, ("read",), 11, 12, 0)])
    with pytest.raises(rm.Wrong):
        linearizable(register)([*history, Operation(1, ("read",), 11, 12, 99)])


def test_a_long_history_needs_no_budget():
    history = [Operation(0, ("take",), 2 * count, 2 * count + 3, count) for count in range(5_000)]
    assert linearizable(counter, 0, budget=1)(history)


def test_a_history_beyond_the_budget_is_an_error_and_not_a_verdict():
    history = [Operation(0, ("push", value), 0, 1) for value in range(30)] + [
        Operation(0, ("pop",), 2, 3, 99)
    ]
    with pytest.raises(rm.RumormillError, match=r"31 operations.*budget of 10,000 steps.*key=") as caught:
        linearizable(queue, (), budget=10_000)(history)
    assert not isinstance(caught.value, AssertionError)


class Box:
    def __init__(self):
        self.value = 0


def fails(state, request):
    assert not request


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: linearizable(lambda s, r: ({}, 0)),
            r"node 'a', round 2: .* \{\}, which cannot be hashed. Use",
        ),
        (lambda: linearizable(register, []), r"the initial state is \[\], which cannot be hashed"),
        (lambda: linearizable(register, Box()), "a Box, which can change"),
        (lambda: linearizable(lambda s, r: s), r"returned None. It must return a pair"),
        (lambda: linearizable(fails), r"fails\(None, \['read'\]\) raised AssertionError"),
        (lambda: linearizable(register, key=lambda r: r), "key= failed on .* hashable"),
        (lambda: linearizable(register, key="x"), "key must be a function"),
        (lambda: linearizable(lambda s: s), r"function of \(state, request\)"),
        (lambda: linearizable(register, budget=0), "budget must be"),
        (lambda: linearizable(register)([(0, "read", 1, 2, 3)]), "a list of rm.Operation"),
        (lambda: linearizable(register)([Operation(0, "read", 3, 2)]), "no earlier round"),
        (lambda: rm.run("path:2", check=linearizable), "call it with your model"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(rm.OptionError, match=message):
        make()([Operation("a", ["read"], 2, 3)])


SOURCE = """
async def replica(node):
    value = None
    while True:
        for request in node.requests():
            if request[0] == "write":
                value = request[1]
                node.post(1 - node.uid, value)
            node.reply(request, None if request[0] == "write" else value)
        if received := await node.receive():
            value = received[1]

def model(value, request):
    return (request[1], None) if request[0] == "write" else (value, value)
"""


@pytest.fixture
def store(tmp_path, monkeypatch):
    (tmp_path / "lazy_store.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    return __import__("lazy_store")


def test_a_counterexample_prints_the_check_as_code_and_the_check_can_go_to_workers(store):
    check = linearizable(store.model, key=lambda request: 0)
    options = {
        "model": "local",
        "until": 6,
        "requests": [rm.Request(0, ("write", 1)), rm.Request(1, ("read",), 3)],
    }
    found = rm.explore("path:2", store.replica, [rm.Loss(0.5)], check=check, **options)
    assert "check=rm.checks.linearizable(model, key=lambda request: 0)" in str(found)
    exec(str(found), names := {})
    with pytest.raises(AssertionError, match="the only possible answer was 1"):
        names[f"test_replica_with_seed_{found.seed}"]()
    faults = [[], [rm.Cut(0, 1)]]
    table = rm.sweep("path:2", store.replica, faults=faults, check=check, workers=2, out="a.csv", **options)
    assert {row["faults"]: row["status"] for row in table} == {"none": "complete", "cut:0,1": "wrong"}


def test_the_shell_takes_a_model(store):
    run = "run path:2 -a lazy_store.py:replica --model local --until 6 --request 0=('write',1)"
    run += " --request 1=('read',)@3 --check linearizable:lazy_store.py:model"
    assert CliRunner().invoke(main, run.split()).exit_code == 0
    failed = CliRunner().invoke(main, [*run.split(), "--fault", "cut:0,1"])
    assert failed.exit_code == 1
    assert "the only possible answer was 1" in " ".join(failed.output.split())
