"""Solves the corpus's problems with whichever balldesign is on the path: a JSON line in, and a JSON line out.

It uses only released names, so that it can run against any release.
"""

import json
import multiprocessing
import sys
import time
import warnings
from multiprocessing.connection import Connection
from typing import Any

import mpmath

import balldesign as bd

_WARM_UP: list[dict[str, Any]] = [
    {"model": "exp(x/2)", "beta": "0,1,0"},
    {"model": "exp(x/2)", "beta": "0,1,1", "region": {"box": True}},
    {"model": "exp(x/2)", "beta": "0,1:2", "maximin": True},
]
"""They load every module, so that no problem's time includes an import."""


def solved(problem: dict[str, Any]) -> bd.Design:
    options = dict(problem)
    model = options.pop("model")
    beta = options.pop("beta")
    if isinstance(model, dict):
        model = bd.Intensity.from_mean(**model) if "mean" in model else bd.Intensity.from_link(**model)
    if isinstance(beta, list):
        beta = bd.Prior.discrete(beta, models=options.pop("models", None))
    region = bd.Region(**options.pop("region", {}))
    return bd.optimal_design(model, beta, region=region, **options)


def outcome(problem: dict[str, Any]) -> dict[str, Any]:
    """The value, the status and the shortfall of the proved bound from 1; and the processor time."""
    start = time.process_time()
    try:
        design = solved(problem)
    except bd.BallDesignError as error:
        return {"status": f"no answer: {error}", "seconds": time.process_time() - start}
    seconds = time.process_time() - start
    with mpmath.workdps(design.digits + 20):
        return {
            "value": mpmath.nstr(design.value, 15),
            "status": str(design.certificate.status),
            "digits_proved": design.certificate.digits_proved,
            "shortfall": mpmath.nstr(1 - design.certificate.proved_lower_bound, 3),
            "seconds": seconds,
        }


def _send_outcome(problem: dict[str, Any], pipe: Connection) -> None:
    try:
        pipe.send(outcome(problem))
    except Exception as error:
        pipe.send({"status": f"crash: {error!r}", "seconds": 0.0})


def main() -> None:
    """Each problem gets a copy of the warm process, so that none finds another's results in a cache."""
    warnings.simplefilter("ignore")
    for problem in _WARM_UP:
        solved(problem)
    context = multiprocessing.get_context("fork")
    for line in sys.stdin:
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=_send_outcome, args=(json.loads(line), sender))
        child.start()
        print(json.dumps(receiver.recv()), flush=True)
        child.join()


if __name__ == "__main__":
    main()
