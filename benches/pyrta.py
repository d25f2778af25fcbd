"""Prints, as JSON, pyRTA's response-time bounds for a set of sporadic tasks, and the seconds that its analysis took.

usage: pyrta.py MODEL.ita

The model has one task to a line, with whole times, a `min_gap` and one `run`. Reading it is not timed.
"""

import json
import re
import sys
import time
from pathlib import Path

from response_time_analysis import fp
from response_time_analysis.model import (
    WCET,
    Deadline,
    FullyNonPreemptive,
    FullyPreemptive,
    IdealProcessor,
    Priority,
    Sporadic,
    Task,
    taskset,
)

DECLARATION = re.compile(r"task (\w+)\(priority = (\d+), min_gap = (\d+)(, preemptive = false)?\) \{ run (\d+); \}")


def read_tasks(model: Path) -> dict[str, Task]:
    tasks = {}
    for number, line in enumerate(model.read_text(encoding="utf-8").splitlines(), 1):
        if not line.startswith("task "):
            continue
        declared = DECLARATION.fullmatch(line)
        if declared is None:
            sys.exit(f"{model}:{number}: this is not a sporadic task with one `run`")
        name, priority, gap, is_non_preemptive, cost = declared.groups()
        execution = FullyNonPreemptive(WCET(int(cost))) if is_non_preemptive else FullyPreemptive(WCET(int(cost)))
        tasks[name] = Task(Sporadic(int(gap)), execution, Deadline(int(gap)), Priority(int(priority)))
    return tasks


def main(model: Path) -> None:
    tasks = read_tasks(model)
    every_task, processor = taskset(*tasks.values()), IdealProcessor()
    start = time.perf_counter()
    bounds = {f"{name}.response": fp.rta(every_task, task, processor).response_time_bound for name, task in tasks.items()}
    print(json.dumps({"seconds": time.perf_counter() - start, "bounds": bounds}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
