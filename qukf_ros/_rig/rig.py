"""The plant, the person and an autopilot, stepped together."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from qukf_ros._core.arrays import ZERO, Vector
from qukf_ros._core.errors import InputError
from qukf_ros._core.geodesy import on_globe
from qukf_ros._core.samples import Battery, Imu, Pose
from qukf_ros._parameters.values import Parameters
from qukf_ros._rig.autopilot import SimulatedAutopilot
from qukf_ros._rig.channel import Channel
from qukf_ros._rig.firmware import ArduCopterJson, Px4Hil
from qukf_ros._simulation.flaws import FULL_VOLTAGE
from qukf_ros._simulation.plant import VELOCITY
from qukf_ros._simulation.scenario import Scenario
from qukf_ros._simulation.sensors import STEP_RATE
from qukf_ros._simulation.world import World

_IMU_RATE = 500  # Hz at which the simulated autopilot's IMU is filtered; at 100 Hz the rotors' hum would fold down


def _world(p: Parameters, scenario: Scenario, rate: int, **flaws: object) -> World:
    """An autopilot reads its own IMU at every step, has the attitude of that IMU, and commands the motors."""
    if scenario.pilot or scenario.faults:
        raise InputError(
            f"scenario '{scenario.name}': on the rig an autopilot flies, so it can have no pilot or faults"
        )
    fixed = {"imu_rate": rate, "tilt": 0.0, "pwm": True, **flaws}
    p = p.with_fallbacks(scenario.plant).updated({f"plant.flaws.{key}": value for key, value in fixed.items()})
    p = p.updated(
        {"plant.accelerometer": True, "plant.pose_rate": STEP_RATE, "plant.substeps": 2 if rate == STEP_RATE else 1}
    )
    return World(p, scenario, rate)


def reported(p: Parameters) -> dict[str, object]:
    """What a calibration would find of the rig's motor outputs, battery and sensors, as MAVLink reports them."""
    return {
        "vehicle.max_thrust": p.vehicle.max_thrust,
        "inputs.rotors.pwm_range": [1000.0, 2000.0],
        "inputs.rotors.curve": 1.0,
        "inputs.battery.reference": FULL_VOLTAGE,
        "sensors.gyro_std": 0.06,
        "sensors.accel_std": 0.4,
    }


class Rig:
    """Call ``step`` for as long as it should fly."""

    def __init__(self, world: World) -> None:
        self.world, self._voltage = world, 0.0
        self._sense()

    def step(self, timeout: float) -> bool:
        """Fly one step, unless the autopilot has not answered within this many seconds."""
        if (commands := self._commands(timeout)) is None:
            return False
        plant = self.world.plant
        self.world.step(plant.max_speed * np.array(commands[: plant.vehicle.rotor_count]))
        self._sense()
        return True

    def close(self) -> None:
        """Let go of any port."""

    def _commands(self, timeout: float) -> Sequence[float] | None:
        raise NotImplementedError

    def _sense(self) -> None:
        for sample in self.world.sense():
            if isinstance(sample, Pose):
                self._pose = sample
            elif isinstance(sample, Imu):
                self._imu = sample
            elif isinstance(sample, Battery):
                self._voltage = sample.voltage


class SimulatedRig(Rig):
    """The vehicle hovers from the start, on our simulated autopilot."""

    def __init__(self, p: Parameters, scenario: Scenario, px4: bool, origin: Vector = ZERO) -> None:
        super().__init__(_world(p, scenario, STEP_RATE, imu_rate=_IMU_RATE))
        self.autopilot = SimulatedAutopilot(p, px4, self._pose)
        self.autopilot.origin = on_globe(origin)
        self.channels: list[Channel] = []
        self.sticks = [1500] * 4 + [1000] * 14  # the pilot's radio; empty if it is lost

    def _commands(self, timeout: float) -> Sequence[float]:
        commands = self.autopilot.step(self._pose, self._imu, self.world.dt)
        for channel in self.channels:
            channel.stream(self._imu, self._voltage, self.sticks)
        return commands


class FirmwareRig(Rig):
    """The vehicle stands on the floor until real firmware, which filters the IMU itself, is told to take off."""

    def __init__(self, p: Parameters, scenario: Scenario, px4: bool, port: int = 0, origin: Vector = ZERO) -> None:
        """``origin`` is where the vehicle starts, in metres from ``geodesy.HOME``. ArduCopter is told with --home."""
        interface = Px4Hil if px4 else ArduCopterJson
        world = _world(p, dataclasses.replace(scenario, position=(0.0, 0.0, 0.0)), interface.rate, imu_cutoff=0.0)
        world.plant.speeds = world.command = 0.0 * world.hover
        self._firmware: Px4Hil | ArduCopterJson = Px4Hil(port, origin) if px4 else ArduCopterJson(port)
        super().__init__(world)

    def close(self) -> None:
        self._firmware.close()

    def _commands(self, timeout: float) -> Sequence[float] | None:
        return self._firmware.outputs(timeout)

    def _sense(self) -> None:
        super()._sense()
        self._firmware.sense(self._pose, self.world.plant.state[VELOCITY], self._imu)
