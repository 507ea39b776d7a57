"""Files and campaigns that several tests use."""

import base64
from pathlib import Path

DATA = Path(__file__).parent / "data"
CONFIG = Path(__file__).parents[1] / "config"
PNG = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg=="
)

BENDING = """
name = "steel"
rig = "rotating-bending"
stress_unit = "MPa"
{top}
[cycle]
speed_rpm = 3000
[specimen]
diameter_mm = 6.0
[[profile]]
specimens = {specimens}
steps = [{steps}]
"""
PRESSURE = """
name = "bottles"
rig = "pressure-cycling"
stress_unit = "kPa"
{top}
[cycle]
hold_s = {hold_s}
vent_s = {vent_s}
[[profile]]
specimens = {specimens}
steps = [{steps}]
"""


def _steps(steps):
    return ", ".join(f"{{ stress = {stress}, cycles = {cycles} }}" for stress, cycles in steps)


def bending(steps=((250, 1000), (200, 2000)), specimens=1, top=""):
    return BENDING.format(steps=_steps(steps), specimens=specimens, top=top)


def pressure(steps=((600, 100),), specimens=1, top="", hold_s=1, vent_s=0.5):
    return PRESSURE.format(steps=_steps(steps), specimens=specimens, top=top, hold_s=hold_s, vent_s=vent_s)


def plan(good=2000, bad=1200, shape=2, more=""):
    return f"""
[sequential]
distribution = "weibull"
acceptable = {{ shape = {shape}, scale = {good} }}
rejectable = {{ shape = {shape}, scale = {bad} }}
producer_risk = 0.05
consumer_risk = 0.10
{more}
"""


def requirement(life=1000, good=0.97, bad=0.8, distribution='"weibull"', scatter="shape_range = [1.5, 2.5]", more=""):
    return f"""
[sequential]
distribution = {distribution}
acceptable = {{ life = {life}, reliability = {good} }}
rejectable = {{ life = {life}, reliability = {bad} }}
{scatter}
producer_risk = 0.05
consumer_risk = 0.10
{more}
"""


def criterion(rule="drift_percent = 10", channel="deflection", settle=100, baseline=200):
    return f'\n[[failure]]\nchannel = "{channel}"\n{rule}\nsettle_cycles = {settle}\nbaseline_cycles = {baseline}\n'


def simulation(scale=2000, shape=2):
    return f'\n[simulation]\ndistribution = "weibull"\nlife = {{ shape = {shape}, scale = {scale} }}\n'


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def endurance(profiles=(((480, 30),),), specimens=1, cycle='life_unit = "seconds"\nresolution = 0.5', unit="seconds"):
    """Each profile is its steps, as a stress in kelvin and a length in the `unit`."""
    text = f'name = "oven"\nrig = "endurance"\nstress_unit = "K"\n[cycle]\n{cycle}\n'
    for steps in profiles:
        listed = ", ".join(f"{{ stress = {stress}, {unit} = {length} }}" for stress, length in steps)
        text += f"[[profile]]\nspecimens = {specimens}\nsteps = [{listed}]\n"
    return text
