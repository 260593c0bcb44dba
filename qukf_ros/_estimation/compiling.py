"""Gets the compiled kernels ready: from the cache at once, or else in another process while NumPy stands in."""

import atexit
import os
import subprocess
import sys
import threading

from qukf_ros._core import jit
from qukf_ros._core.arrays import ZERO
from qukf_ros._core.program import die_with_parent
from qukf_ros._core.rotation import IDENTITY
from qukf_ros._core.samples import Imu, Pose, Rotors
from qukf_ros._estimation.filters.choices import make_filter
from qukf_ros._estimation.fusion.fuser import Fuser
from qukf_ros._estimation.fusion.snapshot import Epoch, Snapshot
from qukf_ros._estimation.output import OutputStage
from qukf_ros._parameters.declarations import Settings
from qukf_ros._parameters.spec import filled

_BRIEF_TURNS = 2e-4  # s for which a thread may keep the interpreter while the cache is read


def _exercise(fuser: Fuser, output: OutputStage) -> None:
    snapshot = Snapshot()
    for t in (0.0, 0.01):
        rotors = Rotors(t, (0.0,) * fuser.filter.vehicle.rotor_count)
        snapshot = fuser.fuse(snapshot, Epoch(t, rotors, Imu(t, ZERO, ZERO), Pose(t, ZERO, IDENTITY)))
    output.report(snapshot)


class Compiler:
    """Numba's compiler is mostly Python, so in a thread of ours it would starve the estimator."""

    def __init__(self, name: str, fuser: Fuser, output: OutputStage) -> None:
        self.ready = False
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        command = [sys.executable, "-m", __name__, name]
        quiet = subprocess.DEVNULL
        self._process = subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)
        atexit.register(self._process.kill)
        threading.Thread(target=self._load, args=(fuser, output), daemon=True).start()

    def _load(self, fuser: Fuser, output: OutputStage) -> None:
        if self._process.wait() == 0:
            usual = sys.getswitchinterval()
            sys.setswitchinterval(_BRIEF_TURNS)
            try:
                _exercise(fuser, output)
            finally:
                sys.setswitchinterval(usual)
            self.ready = True


_compilers: dict[str, Compiler] = {}  # one for each filter, however many estimators there are


def warm_up(p: Settings, at_once: bool) -> Compiler | None:
    """Returns None once the kernels are ready. With ``at_once`` it may instead return what is making them."""
    fuser = Fuser(p, make_filter(p))
    output = OutputStage(p, fuser.filter)
    if at_once and p.estimator.backend == "auto" and fuser.filter.compiled and not jit.all_at_hand():
        name = p.estimator.filter
        if name not in _compilers:
            _compilers[name] = Compiler(name, fuser, output)
        return _compilers[name]
    _exercise(fuser, output)
    return None


if __name__ == "__main__":
    die_with_parent()
    os.nice(19)
    warm_up(filled(Settings(), {"estimator.filter": sys.argv[1]}), at_once=False)
