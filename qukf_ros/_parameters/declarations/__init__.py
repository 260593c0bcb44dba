"""Every parameter, once, as a field of a frozen group. The nodes, config/default.yaml and the docs are made from it."""

from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter

import numpy as np

from qukf_ros._core.aerodynamics import Aerodynamics
from qukf_ros._core.vehicle import Vehicle, inertia_matrix
from qukf_ros._parameters.declarations.autopilot import AutopilotSettings, RigSettings
from qukf_ros._parameters.declarations.control import (
    AdmittanceSettings,
    AllocatorSettings,
    ControllerSettings,
    ImpedanceSettings,
)
from qukf_ros._parameters.declarations.estimator import CalibrationSettings, EstimatorSettings
from qukf_ros._parameters.declarations.inputs import CsvSettings, InputsSettings
from qukf_ros._parameters.declarations.plant import PlantSettings
from qukf_ros._parameters.declarations.team import TeamSettings
from qukf_ros._parameters.declarations.vehicle import SensorsSettings, VehicleSettings
from qukf_ros._parameters.spec import ZERO, Floats, setting, specs_of


@dataclass(frozen=True)
class SystemSettings:
    """``system.*``"""

    world_frame: str = setting("map", "", "The frame_id of the world.")
    body_frame: str = setting("base_link", "", "The frame_id of the vehicle's body.")
    frame_prefix: str = setting(
        "", "", "A prefix for the body's frame_id, such as uav1/, so that several vehicles can share one tf tree."
    )
    record_folder: str = setting(
        "",
        "",
        "The folder in which each node records its CSV files. Older files are never overwritten. If empty, "
        "nothing is recorded.",
    )

    @property
    def body(self) -> str:
        """The body's frame_id, with its prefix."""
        return self.frame_prefix + self.body_frame


@dataclass(frozen=True)
class Settings:
    """What code is given: ``p.vehicle.mass`` is the parameter ``vehicle.mass``."""

    vehicle: VehicleSettings = VehicleSettings()
    sensors: SensorsSettings = SensorsSettings()
    estimator: EstimatorSettings = EstimatorSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    inputs: InputsSettings = InputsSettings()
    csv: CsvSettings = CsvSettings()
    admittance: AdmittanceSettings = AdmittanceSettings()
    impedance: ImpedanceSettings = ImpedanceSettings()
    controller: ControllerSettings = ControllerSettings()
    allocator: AllocatorSettings = AllocatorSettings()
    autopilot: AutopilotSettings = AutopilotSettings()
    team: TeamSettings = TeamSettings()
    rig: RigSettings = RigSettings()
    plant: PlantSettings = PlantSettings()
    system: SystemSettings = SystemSettings()
    set_to_default: frozenset[str] = field(default=frozenset(), compare=False)  # keys; no parameter itself

    @cached_property
    def airframe(self) -> Vehicle:
        """The vehicle that these settings describe."""
        vehicle, rotors = self.vehicle, self.vehicle.rotors
        axes = rotors.axis.directions(len(rotors.x))
        return Vehicle(
            mass=vehicle.mass,
            inertia=inertia_matrix(vehicle.inertia),
            air=Aerodynamics(*(getattr(vehicle, name) for name in Aerodynamics._fields)),
            mounts=np.column_stack([vehicle.mounts.x, vehicle.mounts.y, np.zeros(len(vehicle.mounts.x))]),
            rotor_places=np.column_stack([rotors.x, rotors.y, rotors.z or np.zeros(len(rotors.x))]),
            rotor_axes=axes / np.linalg.norm(axes, axis=1, keepdims=True),
            rotor_spins=np.array(rotors.spin, dtype=float),
            gains=np.array(rotors.gain or np.ones(len(vehicle.mounts.x) * len(rotors.x))),
            thrust_coefficient=vehicle.thrust_coefficient,
            torque_coefficient=vehicle.torque_coefficient,
            max_rotor_thrust=vehicle.max_thrust / len(rotors.x),
            rotor_inertia=vehicle.rotor_inertia,
            motor_lag=vehicle.motor_lag,
            imu_offset=np.array(self.inputs.imu.offset),
        )

    def imu_biases(self, bias_removed: bool) -> tuple[Floats, Floats]:
        """Of gyro and accelerometer, for samples from which the autopilot has or has not removed its own estimate."""
        imu = self.inputs.imu
        return (imu.gyro_bias, imu.accel_bias) if bias_removed == self.calibration.bias_removed else (ZERO, ZERO)

    def is_set(self, *keys: str) -> bool:
        """Whether any of these was given a value. One that equals the default counts too."""
        return any(key in self.set_to_default or attrgetter(key)(self) != SPECS[key].default for key in keys)

    @property
    def rotor_value_count(self) -> int:
        """How many of a sample's rotor values are used."""
        return 1 if self.inputs.rotors.collective else self.airframe.rotor_count


SPECS = {spec.name: spec for spec in specs_of(Settings())}

# The groups that each node declares. It accepts and ignores the rest, so one file serves all.
NODE_GROUPS = {
    "estimator_node": ("vehicle", "sensors", "estimator", "calibration", "inputs", "system"),
    "admittance_node": ("vehicle", "admittance", "impedance", "system"),
    "controller_node": ("vehicle", "controller", "system"),
    "allocator_node": ("vehicle", "allocator", "system"),
    "autopilot_node": (
        "vehicle",
        "sensors",
        "calibration",
        "inputs",
        "admittance",
        "impedance",
        "autopilot",
        "team",
        "system",
    ),
    "team_node": ("admittance", "team", "system"),
    "carry_node": ("admittance", "team", "plant", "system"),
    "team_rig_node": ("team", "plant", "system"),
    "plant_node": ("vehicle", "sensors", "plant", "system"),
    "rig_node": ("vehicle", "sensors", "plant", "rig", "autopilot", "system"),
}
