import runpy

import pytest
import yaml

from qukf_ros import InputError
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.render import parameter_file
from qukf_ros._parameters.values import load_parameters
from qukf_ros._simulation.scenario import load_scenario

from support import ROOT, params

HEAD = "/**:\n  ros__parameters:\n"


def saved(tmp_path, text, name="p.yaml", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


def test_generated_files_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["generated"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_default_file_gives_the_defaults():
    assert load_parameters([ROOT / "config/default.yaml"]) == params()


def test_later_wins_and_nodes_have_sections_of_their_own(tmp_path):
    first = saved(tmp_path, HEAD + "    vehicle: {mass: 2, max_thrust: 50}\n", "a.yaml")
    second = saved(tmp_path, HEAD + "    vehicle.mass: 3\n/**/plant_node:\n  ros__parameters: {vehicle.mass: 4}\n")
    p = load_parameters([first, second], ["sensors.gyro_std=1e-4"])
    assert (p.vehicle.mass, p.vehicle.max_thrust, p.sensors.gyro_std) == (3, 50, 1e-4)
    assert p.for_node("plant_node").vehicle.mass == 4


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_numbers_and_files_as_people_write_them(tmp_path, encoding):
    text = HEAD + "    # m/s²\n    Vehicle: {Mass: 3, drag: [0.1, 0, 0]}\n    sensors.gyro_std: 1e-4  \n"
    p = load_parameters([saved(tmp_path, text.replace("\n", "\r\n"), encoding=encoding)])
    assert repr((p.vehicle.mass, p.vehicle.drag, p.sensors.gyro_std)) == "(3.0, (0.1, 0.0, 0.0), 0.0001)"


def test_a_written_file_keeps_its_types_for_any_parser():
    values = {"sensors.gyro_std": 1e-7, "vehicle.mass": 3.0, "sensors.accel_std": 2.0, "csv.time": "1: #t"}
    assert yaml.safe_load(parameter_file(values))["/**"]["ros__parameters"] == {
        "sensors": {"gyro_std": 1e-7, "accel_std": 2.0},
        "vehicle": {"mass": 3.0},
        "csv": {"time": "1: #t"},
    }


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("vehicle.mass: -1", "vehicle.mass must be from"),
        ("vehicle.mass: .nan", "vehicle.mass must be a number"),
        ("vehicle.mass: 3,5", "use a decimal point"),
        ("vehicle.mass:", "vehicle.mass must be a single value"),
        ("vehicle: {mas: 3}", "unknown parameter 'vehicle.mas'; did you mean 'vehicle.mass'"),
        ("vehicle.inertia: [1, 1, 5]", "vehicle.inertia is impossible"),
        ("vehicle.inertia: [1, -1, 1]", "vehicle.inertia must be positive definite"),
        ("vehicle.inertia: [1, 1]", "vehicle.inertia must have 3 or 9 items"),
        ("vehicle.rotors.x: [0, 0, 0, 0]", "vehicle.rotors.x leaves the rotors unable to control pitch"),
        ("vehicle.rotors.spin: [1, 1, 1, 1]", "vehicle.rotors.spin leaves the rotors unable to control yaw"),
        ("vehicle.rotors.spin: [1, -1]", "vehicle.rotors.spin has 2 items"),
        (f"vehicle.rotors.x: {[0.1] * 33}", "must have 1 to 32 items"),
        ("estimator.filter: ukf", "did you mean 'qukf'"),
        ("vehicle: {mass: 1, mass: 2}", "'mass' is already given"),
        ("vehicle: " + "[" * 5000, "nested deeper"),
        ("vehicle: &a [*a]", "expands past"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_value_is_one_line_with_its_place(tmp_path, qukf, line, words):
    path = saved(tmp_path, f"{HEAD}    {line}\n")
    status, _, error = qukf("replay", "none.csv", "--out", tmp_path / "out.csv", "--params", path)
    assert status == 2 and error.count("\n") == 1
    assert f"{path}:3: " in error and words in error


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("#" * 300_000, "longer than the limit"),
        ("/**:\n\tros__parameters: {}", "not tabs"),
        ("/**:\n  ros_parameters:\n    vehicle: {mass: 1}", "two underscores"),
        ("estimator:\n  ros__parameters:\n    vehicle: {mass: 1}", "did you mean 'estimator_node'"),
        ("a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9)), "expands past"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_names_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load_parameters([saved(tmp_path, text)])


def test_every_default_passes_its_own_check():
    assert all(spec.check(spec.default) == spec.default and spec.description for spec in SPECS.values())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("pushes:\n  - {start: 1, forse: [1, 0, 0]}", r"p.yaml:2: unknown key 'forse'; did you mean 'force'"),
        ("pushes: 3", "must be a list"),
        ("faults: [{kind: nun}]", "did you mean 'nan'"),
        ("plant: {mass_scale: -1}", "p.yaml:1: plant.mass_scale must be"),
        ("description: caf\ufffd", "save the file as UTF-8"),
        ("format: 2", "format 1 only"),
    ],
)
def test_a_bad_scenario_names_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load_scenario(str(saved(tmp_path, text)))


def test_every_shipped_scenario_opens():
    assert all(load_scenario(path.stem).description for path in (ROOT / "config/scenarios").glob("*.yaml"))


def test_a_misspelt_setting_fails_the_type_check(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api", reason="needs the lint extra")
    script = saved(tmp_path, "from qukf_ros._parameters.declarations import Settings\nSettings().vehicle.mas\n", "x.py")
    monkeypatch.chdir(ROOT)
    assert 'has no attribute "mas"' in mypy.run([str(script)])[0]
