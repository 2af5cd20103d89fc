"""post, receive and reply. tests/semantics covers how they meet faults."""

import pytest

import rumormill as rm


def run(algorithm, topology="path:2", **options):
    return rm.run(topology, algorithm, model="local", **options)


def test_posts_are_copies_and_arrive_in_order_even_after_a_return():
    numpy = pytest.importorskip("numpy")

    async def program(node):
        if node.uid == 0:
            value = []
            for number in range(3):
                value.append(number)
                node.post(numpy.int64(1), value)
            return None
        node.post(1, "to myself")
        return [await node.receive(until=5) for _ in range(5)], node.round

    result = run(program)
    assert result.outputs[1] == ([(0, [0]), (0, [0, 1]), (0, [0, 1, 2]), (1, "to myself"), None], 5)
    assert (result.calls, result.bytes, result.largest_message) == (3, 9, 9)


def test_a_run_is_not_silent_before_the_last_posts_have_gone():
    async def relay(node):
        if node.uid == 0:
            node.post(1, "go")
        while True:
            await node.receive()
            node.state = node.round
            if node.uid + 1 in node.neighbors:
                node.post(node.uid + 1, "go")

    result = run(relay, "path:4", until="silent")
    assert (result.rounds, dict(result.states)) == (3, {0: None, 1: 1, 2: 2, 3: 3})


async def post_to(node, to, message=1):
    try:
        node.post(to, message)
    except BaseException:
        return "ignored"


async def post_twice(node):
    node.post(1 - node.uid, "abc")
    node.post(1 - node.uid, "def")
    await node.step(None)


async def reply_twice(node):
    for request in node.requests():
        node.reply(request, 1)
        node.reply(request, 1)


async def reply_badly(node):
    node.reply(node.requests()[0], object())


async def sync_badly(node):
    node.disk["file"] = (number for number in range(3))
    node.sync()


@pytest.mark.parametrize(
    ("algorithm", "options", "rule", "words"),
    [
        (post_to, {"to": 7}, "neighbor", "posted to 7, which is not a neighbor. Its neighbor has the UID 1"),
        (post_to, {"to": True}, "neighbor", "posted to True"),
        (post_to, {"to": ["hi"], "message": 1}, "neighbor", r"write node.post\(to, message\)"),
        (post_to, {"to": 1, "message": object()}, "message_type", "cannot carry its message"),
        (post_to, {"to": 1, "model": "gossip"}, "model", 'node.post, which needs model="local"'),
        (post_twice, {"max_bytes": 7}, "max_bytes", "3 messages of 9 bytes in all"),
        (reply_twice, {}, "reply", "replied to 'a', which it has not taken.*Unanswered here: 'b'"),
        (reply_badly, {}, "message_type", "cannot carry its answer"),
        (sync_badly, {}, "copyable", "node.disk cannot be copied"),
    ],
)
def test_misuse_names_the_node_round_rule_and_line(algorithm, options, rule, words):
    requests = [rm.Request(0, "a"), rm.Request(0, "b")]
    with pytest.raises(rm.RuleViolation, match=words) as caught:
        rm.run("path:2", algorithm, **{"model": "local"} | options, requests=requests)
    assert (caught.value.node, caught.value.round, caught.value.rule) == (0, 0, rule)
    assert caught.value.place.startswith("test_mailbox.py, line")


async def awaits_a_post(node):
    await node.post(node.uid, 1)


async def expects_a_message(node):
    _, _ = await node.receive(until=1)


async def adds_a_rumor(node):
    node.rumors.add(1)


@pytest.mark.parametrize(
    ("algorithm", "remedy"),
    [(awaits_a_post, "without `await`"), (expects_a_message, "returns None"), (adds_a_rumor, r"\|= rumors")],
)
def test_likely_mistakes_get_a_remedy(algorithm, remedy):
    with pytest.raises(rm.NodeError, match=remedy):
        run(algorithm)


def test_over_gossip_the_mailbox_is_refused_and_the_rest_works():
    async def wait(node):
        await node.receive()

    for program, parameters in (wait, {}), (post_to, {"to": 1}):
        with pytest.raises(rm.RuleViolation, match="runs over gossip has step and send"):
            rm.run("path:2", "local", program=program, **parameters)

    async def serve(node):
        for _ in range(4):
            for request in node.requests():
                node.disk[request] = node.round
                node.sync()
                node.reply(request, node.round)
            await node.step(None)

    requests = [rm.Request(1, "a", at=2)]
    carried = rm.run("path:3", "local", program=serve, requests=requests)
    assert carried.history == run(serve, "path:3", requests=requests).history == [(1, "a", 2, 2, 2)]


def test_the_oldest_equal_request_is_answered_even_after_a_restart():
    async def serve(node):
        await node.receive(until=6)
        while node.round < 6:
            for request in node.requests():
                request.append("changed by the node")
            await node.receive(until=6)
        if node.uid == 0:
            node.reply(["read"], "answer")

    requests = [rm.Request(0, ["read"], at=at) for at in (4, 1, 9)]
    result = run(serve, requests=requests, faults=[rm.Crash(0, at=2, until=3, forget=True)])
    assert result.history == [rm.Operation(0, ["read"], 1, 6, "answer"), rm.Operation(0, ["read"], 4)]


def test_users_may_keep_their_own_members_of_these_names():
    async def program(node):
        node.post, node.receive, node.sync, node.reply = "mine"
        await node.step(node.requests())
        return node.post + node.receive + node.sync + node.reply

    assert run(program).outputs[0] == "mine"
