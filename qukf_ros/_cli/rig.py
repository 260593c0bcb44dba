"""qukf rig, and the rig that `qukf guide --sim` starts."""

import argparse
import os
import socket
import time
from pathlib import Path

from qukf_ros._cli.common import parameters
from qukf_ros._cli.processes import NodeProcesses
from qukf_ros._core.errors import InputError, require
from qukf_ros._core.files import scratch_folder
from qukf_ros._core.program import local_dds_environment
from qukf_ros._nodes.launching import check_namespace, nodes_in
from qukf_ros._parameters.assignments import Assignment
from qukf_ros._parameters.values import Parameters, load_parameters, preset_files
from qukf_ros._rig.rig import SimulatedRig, reported
from qukf_ros._simulation.scenario import load_scenario


def _on_the_rig(p: Parameters, autopilot: str, scenario: str | None) -> Parameters:
    """Unless told otherwise, a flawed quadrotor that nobody touches but through human/wrench."""
    if p.at_default("vehicle.rotors.x", "vehicle.rotors.y", "vehicle.mounts.y"):
        p = p.over(load_parameters(preset_files("quadrotor")))
    p = p.over(
        Parameters([Assignment("plant.scenario", "hover", ""), Assignment("plant.flaws.typical", "indoors", "")])
    )
    p = p.updated({"rig.autopilot": autopilot, **({"plant.scenario": scenario} if scenario else {})})
    if load_scenario(p.for_node("rig_node").plant.scenario).team:
        raise InputError("that scenario is for a team; fly it with qukf sim, or with qukf guide --sim --team")
    SimulatedRig(
        own := p.for_node("rig_node"), load_scenario(own.plant.scenario), autopilot == "px4"
    )  # finds bad input
    return p


def rehearsal(p: Parameters, arguments: argparse.Namespace) -> Parameters:
    """The parameters of a guided flight on the simulated autopilot, as if the vehicle had been calibrated."""
    require("pymavlink", "mavlink", "qukf guide")
    p = _on_the_rig(p, arguments.sim, arguments.scenario)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    ports = [port, *(p.rig.ports if p.is_set("rig.ports") else ())]
    return p.updated(
        {**reported(p), "rig.firmware": False, "rig.ports": ports, "autopilot.url": f"udpin:127.0.0.1:{port}"}
    )


def run(arguments: argparse.Namespace) -> int:
    """Fly until Ctrl-C, or for ``plant.duration``."""
    check_namespace(arguments.namespace)
    require("rclpy", "ros", "qukf rig")
    require("pymavlink", "mavlink", "qukf rig")
    p = _on_the_rig(parameters(arguments), arguments.autopilot, arguments.scenario)
    out: Path = arguments.out
    p = p.updated({"rig.firmware": True} if arguments.firmware else {})
    p = p.with_fallbacks({"system.record_folder": str(out.resolve())})
    os.environ.update(local_dds_environment())
    where = "waiting for its SITL build" if p.rig.firmware else f"sending to udpin:127.0.0.1:{p.rig.ports[0]}"
    print(f"The rig flies {p.vehicle.mass:g} kg on {arguments.autopilot}, {where}. Ctrl-C ends it.", flush=True)
    with scratch_folder(out), NodeProcesses(nodes_in(arguments.namespace, p, ["rig_node"])) as nodes:
        try:
            while not nodes.ended():
                time.sleep(0.2)
            nodes.check()
        except KeyboardInterrupt:
            pass
    print(f"Recordings: {p.system.record_folder}")
    return 0
