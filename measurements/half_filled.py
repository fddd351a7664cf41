"""Does any allocator end with a half-filled task or a deadlock, where nothing unforeseen happens?

    python measurements/half_filled.py [--worlds N] [--first SEED] [ALLOCATOR ...]

The default is every registered allocator that takes coalitions. tests/coalition_worlds.py draws the
worlds: their networks are connected and irregular, and lose messages.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path
from statistics import median

from rich.console import Console
from rich.progress import track

from tcbba_env import InputWarning, run

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from coalition_worlds import coupled_world, fault, takers


def main(worlds: int, first: int, allocators: list[str]) -> int:
    warnings.simplefilter("ignore", InputWarning)  # Some tasks are out of everybody's reach.
    rounds = {name: [] for name in allocators or takers()}
    faults = dict.fromkeys(rounds, 0)
    served = dict.fromkeys(rounds, 0)
    for seed in track(range(first, first + worlds), "Flying", console=Console(stderr=True)):
        scenario = coupled_world(seed)
        for name in rounds:
            result = run(scenario, name)
            rounds[name].append(result.rounds)
            served[name] += result.served
            if found := fault(result):
                faults[name] += 1
                print(f"{name} in world {seed}: {found}", flush=True)
    print(f"{'':16}faults   served  median rounds  most")
    for name, counts in rounds.items():
        print(f"{name:16}{faults[name]:6}{served[name]:9,}{median(counts):15.0f}{max(counts):6}")
    print(f"{worlds:,} worlds; {time.process_time():.0f} s of processor time")
    return int(any(faults.values()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("allocators", nargs="*", metavar="ALLOCATOR")
    parser.add_argument("--worlds", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    sys.exit(main(**vars(parser.parse_args())))
