"""A plain PettingZoo loop, in which each agent runs its own copy of Team CBBA."""

import tcbba_env
from tcbba_env import mission_v0

allocator = tcbba_env.load_allocator("tcbba-v2")
env = mission_v0.parallel_env(scenario="paper-overlap-50", hears=allocator.hears)
observations, infos = env.reset(seed=0)
policies = {agent: allocator.policy(env.briefing(agent)) for agent in env.agents}

score = 0.0
while env.agents:
    actions = {agent: policies[agent](observations[agent]) for agent in env.agents}
    observations, rewards, terminations, truncations, infos = env.step(actions)
    score += sum(rewards.values())
env.close()

print(f"score {score:.2f} after {infos['agent_0']['rounds']:.0f} rounds of planning")
