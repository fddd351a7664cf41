"""Picks travel as claims over the network.

A claim is the sender's present task, when it will start there, and one bit for every task that it
knows to be claimed. An agent sends one in the step of each pick. Unless everybody is sure to hear
that directly, agents also pass on what is new to them.
"""

import numpy as np

from tcbba_env.envs.dispatch.state import BITS, START, TASK, Dispatch
from tcbba_env.jit import Array, bit, has_bit, helper, inline, view_as
from tcbba_env.scenario.world import FLYING, NONE
from tcbba_env.simulator.clock import links_are_stale, survey
from tcbba_env.simulator.flight import set_off
from tcbba_env.simulator.mail import clear_slot, send, sender_of, slot


def claim_words(tasks: int) -> int:
    return BITS + -(-tasks // 64)


@inline
def is_claimed(claim: Array, task: int) -> bool:
    return has_bit(claim, 64 * BITS + task)


@inline
def mark_claimed(claim: Array, task: int) -> None:
    claim[BITS + (task >> 6)] |= bit(task)


@inline
def hear_pick(dispatch: Dispatch, listener: int, sender: int, task: int, start: float) -> None:
    heard = dispatch.heard[listener, sender]
    heard.task = task
    heard.start = start


@inline
def stake_claim(dispatch: Dispatch, index: int, task: int, start: float) -> None:
    claims = dispatch.claims
    claims[index, TASK] = task
    view_as(claims[index], np.float64)[START] = start
    mark_claimed(claims[index], task)
    dispatch.has_news[index] = not dispatch.turn.instant
    if dispatch.turn.instant:
        for listener in range(len(claims)):
            if listener != index:
                mark_claimed(claims[listener], task)
                hear_pick(dispatch, listener, index, task, start)


@inline
def claims_are_moving(dispatch: Dispatch) -> bool:
    moving = dispatch.simulation.clock.step < dispatch.turn.last_round
    for has_news in dispatch.has_news:
        moving |= has_news
    return moving


@helper
def exchange_claims(dispatch: Dispatch) -> None:
    """One round: those with news send, and everybody reads what arrives."""
    simulation = dispatch.simulation
    if links_are_stale(simulation):
        survey(simulation)
    clear_slot(simulation)
    radio = simulation.radio
    no_tasks = simulation.mail.told[0, 0, :0]
    for index, agent in enumerate(simulation.fleet.agents):
        if dispatch.has_news[index]:
            dispatch.has_news[index] = False
            dispatch.turn.last_round = simulation.clock.step + 1 + radio.delay + radio.jitter
            claim = view_as(dispatch.claims[index], np.uint8)
            send(simulation, index, claim, no_tasks)
            team = int(agent.team)
            if radio.team_channel and simulation.links.speakers[team] == index:
                send(simulation, len(dispatch.claims) + team, claim, no_tasks)
    simulation.clock.step += 1
    content = simulation.mail.content[slot(simulation)]
    sizes = simulation.mail.sizes[slot(simulation)]
    for row in range(len(content)):
        sender = sender_of(simulation, row)
        claim = view_as(content[row], np.int64)
        for receiver in range(len(sizes)):
            if sizes[receiver, row]:
                _read_claim(dispatch, receiver, sender, claim)


@inline
def _read_claim(dispatch: Dispatch, receiver: int, sender: int, claim: Array) -> None:
    known = dispatch.claims[receiver]
    news = 0
    for word in range(BITS, len(claim)):
        news |= claim[word] & ~known[word]
        known[word] |= claim[word]
    dispatch.has_news[receiver] |= dispatch.turn.pass_on & (news != 0)
    agent = dispatch.simulation.fleet.agents[receiver]
    start = view_as(claim, np.float64)[START]
    hear_pick(dispatch, receiver, sender, claim[TASK], start)
    if agent.activity == FLYING and claim[TASK] == agent.task:
        if sender >= len(dispatch.claims):  # A team's speaker: compare the teams' order.
            first = sender - len(dispatch.claims) < agent.team
        else:
            first = sender < receiver
        if start < agent.start or (start == agent.start and first):
            give_way(dispatch, receiver)


@inline
def give_way(dispatch: Dispatch, index: int) -> None:
    """An agent drops its pick, and is free to make another."""
    simulation = dispatch.simulation
    dispatch.claims[index, TASK] = simulation.fleet.routes[index, 0] = NONE
    if simulation.clock.flying:
        set_off(simulation, index, simulation.clock.now)
