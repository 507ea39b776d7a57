"""The file that rig analyze sequential is given in --plan."""

from rig.files import campaign as campaign_files
from tests.samples import DATA, plan, pressure, simulation, written

CARRIED = 'acceleration = { law = "inverse-power", slope = -4, reference_stress = 6 }'


def test_lives_are_not_carried_to_a_stress_in_another_unit(rig):
    assert rig("run", written("ran.toml", pressure([(600, 5)]) + simulation(3)), "--simulate").code == 0
    in_bar = pressure([(6, 5)]).replace('"kPa"', '"bar"')
    asked = ("analyze", "sequential", "rig.db", "--plan")
    refusal = rig(*asked, written("bar.toml", in_bar + plan(more=CARRIED))).refusal
    assert "its stresses are in kPa, and bar.toml has bar" in refusal
    assert rig(*asked, written("kpa.toml", pressure([(6, 5)]) + plan(more=CARRIED))).code == 0
    assert rig(*asked, written("one-level.toml", in_bar + plan())).code == 0


def test_a_campaign_is_validated_once_and_needs_a_plan(rig, monkeypatch):
    validate, seen = campaign_files.validate, []
    monkeypatch.setattr(campaign_files, "validate", lambda *given: seen.append(given) or validate(*given))
    asked = ("analyze", "sequential", DATA / "pet-bottles.csv", "--plan")
    assert (rig(*asked, written("c.toml", pressure() + plan())).code, len(seen)) == (0, 1)
    assert "it has no [sequential] table" in rig(*asked, written("none.toml", pressure())).refusal
