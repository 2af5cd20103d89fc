"""Answers to the tutorial's exercises that a student might give, other than those in solutions.py."""

from itertools import count, cycle

from solutions import push_and_pull, talk


async def idle(node):
    node.finish()
    while True:
        await talk(node, None)


async def single_call(node):
    await talk(node, node.neighbors[0])
    await idle(node)


async def leaves_early(node):
    while unheard := node.neighbors - node.rumors:
        await talk(node, unheard[0])


async def stale_list(node):
    for neighbor in node.neighbors - node.rumors:
        await talk(node, neighbor)
    await idle(node)


async def thrifty_from_the_top(node):
    while unheard := node.neighbors - node.rumors:
        await talk(node, unheard[-1])
    await idle(node)


def larger(node):
    return [v for v in node.neighbors if v > node.uid]


async def spins(node):
    while True:
        for neighbor in larger(node):
            await talk(node, neighbor)


async def largest_halts(node):
    for neighbor in cycle(larger(node)):
        await talk(node, neighbor)


async def uphill(node):
    for neighbor in cycle([v for v in node.neighbors if v < node.uid] or [None]):
        await talk(node, neighbor)


async def one_neighbor(node):
    while True:
        await talk(node, min(larger(node), default=None))


async def downhill_backwards(node):
    for neighbor in cycle(larger(node)[::-1] or [None]):
        await talk(node, neighbor)


async def approach(node):
    approached = []
    while unheard := node.neighbors - node.rumors:
        approached.append(node.random.choice(unheard))
        await talk(node, approached[-1])
    return approached


async def falls_quiet(node):
    await approach(node)
    await idle(node)


async def goes_round_all(node):
    await approach(node)
    for neighbor in cycle(node.neighbors):
        await talk(node, neighbor)


async def curious_backwards(node):
    for neighbor in cycle((await approach(node))[::-1]):
        await talk(node, neighbor)


async def iterate(node, slots, fresh=True, pick=0):
    u = {}
    for i in count(1):
        if unheard := node.neighbors - node.rumors:
            u[i] = unheard[pick]
        else:
            node.finish()
        S = node.own if fresh else node.rumors
        for j in slots(list(range(i, 0, -1)), list(range(1, i + 1))):
            S = node.hear(await node.exchange(S, u.get(j)), S)


async def pushes_twice(node):
    await iterate(node, lambda push, pull: push + push)


async def pulls_first(node):
    await iterate(node, lambda push, pull: pull + push)


async def sends_all_it_knows(node):
    await iterate(node, lambda push, pull: push + pull, fresh=False)


async def lean_from_the_top(node):
    await iterate(node, lambda push, pull: push + pull, pick=-1)


async def tires(node):
    for neighbor in node.neighbors * 25:
        await talk(node, neighbor)
    await idle(node)


async def insists(node):
    for neighbor in cycle(node.neighbors):
        await talk(node, neighbor)
        while neighbor not in node.rumors:
            await talk(node, neighbor)


async def patrol_by_lot(node):
    while True:
        for neighbor in node.random.sample(node.neighbors, len(node.neighbors)):
            await talk(node, neighbor)


async def nobody_joins(node):
    return False


async def one_phase(node):
    ticket = node.random.random()
    return all(ticket < theirs for _, theirs in await node.step(ticket))


async def smallest_first(node):
    while True:
        joins = all(node.uid < theirs for _, theirs in await node.step(node.uid))
        if any(theirs for _, theirs in await node.step(joins)) or joins:
            return joins


async def independent_in_three_steps(node):
    active = set(node.neighbors)
    while True:
        ticket = node.random.randrange(1000)
        joins = all(ticket > theirs for _, theirs in await node.send(dict.fromkeys(active, ticket)))
        beaten = any(theirs for _, theirs in await node.step(joins))
        active -= {v for v, leaves in await node.step(joins or beaten) if leaves}
        if joins or beaten:
            return joins


async def carry(node, n, steps, read):
    L, u, best = (n - 1).bit_length(), {}, node.input
    for i in range(1, L + 1):
        if unheard := node.neighbors - node.rumors:
            u[i] = unheard[-1]
        await push_and_pull(node, u, i, node.own)
    for _ in range(steps):
        S = await push_and_pull(node, u, L, node.new_rumor(best))
        best = max(S[v] for v in read(S))
    return best


async def reads_every_rumor(node, n, radius):
    return await carry(node, n, radius, lambda S: S)


async def one_step(node, n, radius):
    return await carry(node, n, 1, lambda S: [node.uid, *node.neighbors])


async def floods_for_n_rounds(node, n, radius):
    best = node.input
    for _ in range(radius):
        S = node.new_rumor(best)
        for neighbor in [*node.neighbors, *[None] * n][: n - 1]:
            S = node.hear(await node.exchange(S, neighbor), S)
        best = max(best, *(S[v] for v in node.neighbors))
    return best


async def carried_from_the_top(node, n, radius):
    return await carry(node, n, radius, lambda S: [node.uid, *node.neighbors])


async def totals(node, keeps=(0, 1), merge=max):
    store = node.disk if node.uid in keeps else {}
    while True:
        node.state = store["total"] = store.get("total", 0) + sum(node.requests())
        for _, theirs in await node.send({1: node.state} if node.uid == 0 else {}):
            store["total"] = merge(node.state, theirs)


async def till_forgets(node):
    await totals(node, keeps=[1])


async def bank_forgets(node):
    await totals(node, keeps=[0])


async def takes_the_last(node):
    await totals(node, merge=lambda mine, theirs: theirs)


async def ledger(node, key):
    book = node.disk
    while True:
        for amount in node.requests():
            book[key(book, amount)] = amount
        node.state = sum(book.values())
        for _, theirs in await node.step(book):
            book |= theirs


async def knows_payments_by_amount(node):
    await ledger(node, lambda book, amount: amount)


async def numbers_the_payments(node):
    await ledger(node, lambda book, amount: len(book))
