"""A refusal that force would overrule is known by its type."""

import pytest

from rig.journal import mailbox
from rig.journal.database import Database
from rig.journal.errors import NotCarriedOut
from rig.journal.tables import CommandRow
from rig.lab.lab import Lab
from rig.typed_text import NeedsForce
from tests.samples import bending, plan, written
from tests.served import controlling, until


def test_the_type_comes_through_the_mailbox_whatever_the_words(location):
    with Database(location, create=True, durable=False) as database, controlling(database, bending(), stations=1):
        lab = Lab(database, "tester")
        until(lambda: any(each.prompt for each in lab.stations()))
        with pytest.raises(NeedsForce, match="far from the nominal"):
            lab.measure("RB1", 5)
        with database.session() as session:
            assert session.get_one(CommandRow, 1).state == "refused", "which is all that an earlier release waits for"
        lab.measure("RB1", 5, force=True)


def test_a_label_cannot_pass_for_the_advice_and_an_earlier_controller_is_understood(rig):
    text = bending(specimens=2)
    with Database("rig.db", create=True, durable=False) as database, controlling(database, text, stations=2):
        lab = Lab(database, "tester")
        until(lambda: sum(bool(each.prompt) for each in lab.stations()) == 2)
        lab.confirm("RB1", "add --force")
        with pytest.raises(NotCarriedOut, match="add --force") as refusal:
            lab.confirm("RB2", "add --force")
        assert not isinstance(refusal.value, NeedsForce)
    assert mailbox._needs_force(CommandRow(arguments={}, answer="Check it, and add --force if it is right."))


def test_corrections_and_amendments_have_it_too(rig):
    text = bending([(250, 1000)], specimens=9) + plan(300, 299)
    with Database("rig.db", create=True, durable=False) as database, controlling(database, text, [100]):
        lab = Lab(database, "tester")
        until(lambda: any(each.prompt for each in lab.stations()))
        lab.confirm("RB1")
        until(lambda: lab.status().campaigns[0].record.tested)
        with pytest.raises(NeedsForce, match="far from"):
            lab.correct("1", "miscounted", cycles=500)
        edited = written("c.toml", bending([(250, 1000)], specimens=9) + plan(300, 298))
        with pytest.raises(NeedsForce, match="the plan would change"):
            lab.amend(edited, "a slip")
