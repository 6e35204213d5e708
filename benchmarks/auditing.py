"""Auditing a textbook Python filter on the default suite, from the command line, with a cold cache and a warm one.

python benchmarks/auditing.py [JOBS]
"""

import os
import resource
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

import numpy as np


def kf(A, C, Q, R, x0, P0, y):
    x, P, xs, Ps = x0, P0, [], []
    for z in y:
        K = P @ C.T @ np.linalg.inv(C @ P @ C.T + R)
        x, P = x + K @ (z - C @ x), P - K @ C @ P
        xs.append(x)
        Ps.append(P)
        x, P = A @ x, A @ P @ A.T + Q
    return xs, Ps


def timed(jobs, cache):
    """The seconds on the clock, the seconds of CPU in all processes, and the line with the verdict."""
    command = [Path(sysconfig.get_path("scripts"), "matverify"), "audit", f"{__file__}:kf", "--jobs", jobs]
    start, before = time.perf_counter(), os.times()
    run = subprocess.run(command, env=os.environ | {"MATVERIFY_CACHE": cache}, capture_output=True, text=True)
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    (verdict,) = (line for line in run.stdout.splitlines() if line.startswith("Verdict"))
    return time.perf_counter() - start, cpu, verdict


def main(jobs="1"):
    with tempfile.TemporaryDirectory() as cache:
        for label, goal in (("cold", 30), ("cached", 5)):
            seconds, cpu, verdict = timed(jobs, cache)
            print(f"{label:7}{seconds:5.1f} s (goal {goal} s), {cpu:.1f} s of CPU. {verdict}")
    kilobytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    print(f"largest process {kilobytes / 1024:.0f} MB (goal 1 GB)")


if __name__ == "__main__":
    main(*sys.argv[1:])
