"""What the pins hold of a run, and of an environment's episodes.

The files beside this one were written by the releases that they name. Never write a pin of an
environment, of CBBA or of TCBBA again to make a test pass: others have published these numbers.
"""

import hashlib
import json
from pathlib import Path

import gymnasium
import numpy as np

from tcbba_env import auction_v0, dispatch_v0, dispatch_v1, load_allocator, mission_v0, run


def pinned(name):
    return json.loads(Path(__file__).with_name(name).read_text())


def result_of(family, allocator):
    result = run(family, allocator, seed=1)
    routes = hashlib.sha256(json.dumps(result.routes).encode()).hexdigest()[:12]
    return [round(result.score, 6), routes, result.rounds, result.messages, result.bytes]


def digest_of(form, scenario, option):
    """A hash of all that an environment hands out. `option` is `key=value` in JSON, or `-`."""
    key, _, value = option.partition("=")
    options = {key: json.loads(value)} if value else {}
    digest = hashlib.sha256()
    for answer in FORMS[form](scenario, np.random.default_rng(0), **options):
        _feed(digest, answer)
    return digest.hexdigest()[:16]


def _feed(digest, value):
    if isinstance(value, dict):
        for key in sorted(value):
            digest.update(key.encode())
            _feed(digest, value[key])
    elif isinstance(value, tuple | list):
        for part in value:
            _feed(digest, part)
    elif value is not None:
        array = np.asarray(value)
        if array.dtype == object:
            return _feed(digest, array.tolist())
        if array.dtype == np.float64:  # The last bit of `exp` differs between C libraries.
            array = array.round(7)
        digest.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())


def _mission(scenario, random, allocator="tcbba-v2"):
    allocator = load_allocator(allocator)
    env = mission_v0.parallel_env(scenario, hears=allocator.hears, max_cycles=120)
    observations, infos = env.reset(seed=1)
    policies = {agent: allocator.policy(env.briefing(agent)) for agent in env.agents}
    yield observations, infos
    while env.agents:
        actions = {agent: policies[agent](observations[agent]) for agent in env.agents}
        observations, *rest = env.step(actions)
        yield observations, rest


def _dispatch(module):
    def answers(scenario, random, **options):
        env = module.parallel_env(scenario, **options)
        for seed in (1, None):
            observations, infos = env.reset(seed=seed)
            yield observations, infos
            while env.agents:
                actions = {
                    agent: _any_legal(observations[agent]["action_mask"], random)
                    for agent in env.agents
                }
                observations, *rest = env.step(actions)
                yield observations, rest
        if module is dispatch_v1:
            yield env.state()

    return answers


def _dispatch_vector(version):
    def answers(scenario, random):
        env = gymnasium.make_vec(f"tcbba_env/Dispatch-{version}", 3, scenario=scenario)
        yield env.reset(seed=1)
        for _ in range(400):
            yield env.step(np.array([_any_legal(mask, random) for mask in env.action_masks()]))
        env.close()

    return answers


def _any_legal(mask, random):
    return int(random.choice(np.flatnonzero(mask)))


def _auction(scenario, random, **options):
    env = auction_v0.parallel_env(scenario, hold=10, **options)
    yield env.reset(seed=1)
    while env.agents:
        actions = random.uniform(-0.6, 0.6, (len(env.agents), len(auction_v0.ACTIONS)))
        yield env.step(dict(zip(env.agents, actions, strict=True))), env.state()


def _auction_batch(scenario, random, **options):
    env = auction_v0.batched_env(3, scenario, hold=40, **options)
    yield env.reset(seed=1)
    for _ in range(30):
        answer = env.step(random.uniform(-0.6, 0.6, (3, env.num_agents, len(auction_v0.ACTIONS))))
        yield answer, env.state()
        if (ended := answer[2]).any():
            yield env.reset(mask=ended)
    env.close()


FORMS = {
    "mission_v0": _mission,
    "dispatch_v0": _dispatch(dispatch_v0),
    "dispatch_v1": _dispatch(dispatch_v1),
    "Dispatch-v0": _dispatch_vector("v0"),
    "Dispatch-v1": _dispatch_vector("v1"),
    "auction_v0": _auction,
    "auction_v0-batch": _auction_batch,
}
