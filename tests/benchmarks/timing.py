"""One clock for everything in Python. peers.R keeps to the same rule."""

import time

BUDGET = 0.6  # seconds


def best_of(call, budget=BUDGET):
    """The least time of as many calls as fit in the budget, and the last result. Only a slow call is made once."""
    times = []
    while sum(times) < budget or (len(times) < 3 and sum(times) < 4 * budget):
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return min(times), result


def in_turns(call, settings, rounds=5):
    """The least time of a call under each setting. They take turns, so a slow spell of the machine falls on all."""
    times = [[best_of(lambda setting=setting: call(setting))[0] for setting in settings] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]
