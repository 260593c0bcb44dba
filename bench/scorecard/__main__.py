"""The estimator of this checkout against that of a commit, on recorded and simulated flights with default settings."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import dataclasses
import hashlib
import json
import multiprocessing
import re
import shutil
import subprocess
import sys
from pathlib import Path

from case import HALVES
from independent import FLIGHTS, independent
from recordings import recordings
from simulated import VEHICLES, simulated
from table import compared, lines
from touches import touched

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SOURCES = ("case", "faults", "independent", "simulated", "touches")  # of the simulated flights
LOWPASS_RISE_TIMES = ("0.15", "0.35", "0.7")  # s


def digest(*names: str) -> str:
    return hashlib.sha256(b"".join((HERE / f"{name}.py").read_bytes() for name in names)).hexdigest()[:8]


def _flown(make, seed: int, folder: Path) -> list[dict]:
    return [dataclasses.asdict(case) for case in make(seed, folder)]


def simulated_cases(out: Path) -> list[dict]:
    """They are flown once and kept, so that both commits get the same logs."""
    folder = out / f"flights-{digest(*SOURCES)}"
    if not (listing := folder / "cases.json").exists():
        print("Flying the simulated vehicles", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        jobs = [(independent, seed, folder) for seed in range(len(FLIGHTS))]
        jobs += [(simulated, seed, folder) for seed in range(VEHICLES)]
        jobs += [(touched, seed, folder) for seed in range(len(HALVES))]
        with multiprocessing.Pool() as workers:
            cases = [case for some in workers.starmap(_flown, jobs, 1) for case in some]
        listing.write_text(json.dumps(sorted(cases, key=lambda case: (not case["pushes"], case["name"]))))
    return json.loads(listing.read_text())


def measured(tree: Path, cases: list[dict], folder: Path, rise_times: tuple[str, ...] = ()) -> dict:
    print(f"Replaying {len(cases)} flights with {tree.name}", file=sys.stderr)
    folder.mkdir(parents=True, exist_ok=True)
    command, env = [sys.executable, HERE / "measure.py", folder, *rise_times], {**os.environ, "PYTHONPATH": str(tree)}
    done = subprocess.run(command, input=json.dumps(cases), env=env, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout)


def of_commit(commit: str, cases: list[dict], out: Path) -> dict:
    """A commit does not change, so its results are kept for as long as the case and the measuring are the same."""
    found = subprocess.run(["git", "rev-parse", "--short", f"{commit}^{{commit}}"], cwd=ROOT, capture_output=True)
    if found.returncode:
        sys.exit(f"'{commit}' is no commit of this repository")
    tree = out / found.stdout.decode().strip()
    if not (tree / "setup.py").exists():
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    file = tree / f"results-{digest('measure')}.json"
    kept = json.loads(file.read_text()) if file.exists() else {}
    if lacking := [case for case in cases if json.dumps(case) not in kept]:
        flights = tree / f"calibrations-{digest(*SOURCES)}"
        results = measured(tree, lacking, flights, LOWPASS_RISE_TIMES)
        kept |= {json.dumps(case): results[case["name"]] for case in lacking}
        file.write_text(json.dumps(kept))
    return {case["name"]: kept[json.dumps(case)] for case in cases}


def main() -> int:
    parser = argparse.ArgumentParser(prog="scorecard", description=__doc__)
    parser.add_argument("--against", default="a1008d8", metavar="COMMIT", help="the old commit (default: %(default)s)")
    parser.add_argument("--commit", help="the new commit, if not the checkout as it stands")
    parser.add_argument("--half", choices=(*HALVES, "both"), default="report", help="tune on one, and report the other")
    parser.add_argument("--only", default="", metavar="REGEX", help="the rows whose names match")
    parser.add_argument("--keep-calibrations", action="store_true", help="use those of the checkout's last run")
    parser.add_argument("--out", type=Path, default=ROOT / "out/scorecard", help="a folder for all that is written")
    arguments = parser.parse_args()
    out, folder = arguments.out.resolve(), Path(os.environ.get("QUKF_FLIGHTS", ROOT.parent / "shared/flights"))
    cases = list(map(dataclasses.asdict, recordings(folder))) if (folder / "crazyflie.yaml").exists() else []
    if not cases:
        print("The recorded flights are absent; point QUKF_FLIGHTS at them", file=sys.stderr)
    cases += simulated_cases(out)
    cases = [
        case for case in cases if arguments.half in (case["half"], "both") and re.search(arguments.only, case["name"])
    ]
    if not cases:
        parser.error(f"no row of the {arguments.half} half matches '{arguments.only}'")
    old = of_commit(arguments.against, cases, out)
    if not arguments.keep_calibrations:
        shutil.rmtree(out / "calibrations", ignore_errors=True)
    new = of_commit(arguments.commit, cases, out) if arguments.commit else measured(ROOT, cases, out / "calibrations")
    rows = {name: compared(old[name], new[name]) for name in old}
    print(*lines(rows), sep="\n")
    heading = {"old": arguments.against, "new": arguments.commit or "checkout", "half": arguments.half}
    (out / "scorecard.json").write_text(json.dumps({**heading, "rows": rows}, indent=1))
    print(f"As JSON: {out / 'scorecard.json'}")
    return int(any(row["worse"] for row in rows.values()))


if __name__ == "__main__":
    sys.exit(main())
