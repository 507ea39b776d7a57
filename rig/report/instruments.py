"""The report's instruments, their calibrations, and the uncertainty of the stress."""

from collections import defaultdict
from collections.abc import Iterator

from analysis.words import capitalized, joined, words
from rig.files.links import Interlock
from rig.kinds.known import BenchStation
from rig.kinds.uncertainty import combined
from rig.report.document import Block, Column, Heading, Paragraph, Table, Together, number, two_figures
from rig.report.subject import Subject, few
from rig.terms import DEVICES, channel_in_words
from rig.views.calibrations import Calibrated


def instruments(subject: Subject) -> Iterator[Block]:
    machines = {(each.name, id(each)): each for history in subject.histories for each in history.machines}.values()
    if not machines:
        return
    fitted = {(machine.name, of): its for machine in machines for of, its in _fitted_to(machine).items()}
    used = defaultdict[Calibrated, list[str]](list)
    for each in subject.recorded.specimens:
        for calibrated in each.calibrations:
            used[calibrated].append(each.life.specimen)
    yield Heading(words("Instruments and calibration"))
    if used:
        yield _calibrations(used, fitted)
    calibrated_ones, others = {(each.station, each.calibration.of) for each in used}, defaultdict(list)
    for (station, of), its in fitted.items():
        if (station, of) not in calibrated_ones:
            others[its].append(station)
    if others:
        yield Paragraph(words("No calibration was recorded for these:"))
        columns = Column(words("Instrument")), Column(words("Model")), Column(words("Stations"))
        yield Table(columns, [(capitalized(name), model, few(stations)) for (name, model), stations in others.items()])
    yield from _uncertainty(subject)


def _fitted_to(machine: BenchStation) -> dict[str, tuple[str, str]]:
    """Each instrument's name and model, by what a calibration of it is said to be of."""
    devices = {each.key: each.address for each in machine.devices()}
    found = {"machine": (DEVICES["machine"], "")}
    for key, address in devices.items():
        if key in DEVICES or address.calibration:
            found[key] = DEVICES.get(key, address.name if isinstance(address, Interlock) else key), address.profile
    for each in machine.channels:
        model = (devices[each.device] if isinstance(each.device, str) else each.device).profile
        found[f"{each.name} channel"] = words("channel {name}", name=channel_in_words(each.name)), model
        if (sensor := f"{each.name} sensor") in found:
            found[sensor] = words("sensor of {name}", name=each.name), model
    return found


def _calibrations(used: dict[Calibrated, list[str]], fitted: dict[tuple[str, str], tuple[str, str]]) -> Table:
    columns = (
        Column(words("Station")),
        Column(words("Instrument")),
        Column(words("Serial number")),
        Column(words("Certificate")),
        Column(words("Uncertainty")),
        Column(words("Due"), "time"),
        Column(words("Specimens")),
    )
    rows = []
    for each, labels in sorted(
        used.items(), key=lambda item: (item[0].station, item[0].calibration.of, item[0].run_out)
    ):
        its = each.calibration
        name, model = fitted.get((each.station, its.of), (its.of, ""))
        which = words("After it had run out: {labels}", labels=few(labels)) if each.run_out else few(labels)
        instrument = joined("\n", (capitalized(name), model))
        rows.append((each.station, instrument, its.serial, its.certificate, its.uncertainty, str(its.due), which))
    return Table(columns, rows)


def lacking_uncertainties(subject: Subject) -> dict[str, str]:
    """Each quantity's name, by the key that would state its uncertainty."""
    sources = (source for each in subject.histories for load in each.loads for source in load.sources)
    return {each.key: each.name for each in sources if each.uncertainty is None}


def _uncertainty(subject: Subject) -> Iterator[Block]:
    loads = [(each, load) for each in subject.histories for load in each.loads]
    known = [(share, each, load) for each, load in loads if (share := combined(load.sources)) is not None]
    if not loads:
        return
    yield Heading(words("Uncertainty of the stress"), 2)
    if lacking := lacking_uncertainties(subject):
        names = joined(", ", lacking.values())
        yield Paragraph(
            words("It is not worked out for some loads, since no uncertainty was stated for: {names}.", names=names)
            if known
            else words("It is not worked out, since no uncertainty was stated for: {names}.", names=names)
        )
    if not known:
        return
    share, history, load = max(known, key=lambda each: each[0])
    columns = (
        Column(words("Quantity")),
        Column(words("Value"), "number"),
        Column(words("Uncertainty"), "number"),
        Column(words("Effect on the stress, %"), "number"),
    )
    rows: list[tuple[str, ...]] = [
        (
            each.name,
            joined(" ", (number(each.value), each.unit)),
            joined(" ", (two_figures(each.uncertainty or 0), each.unit)),
            two_figures(100 * (each.share or 0)),
        )
        for each in load.sources
    ]
    stress = (
        joined(" ", (each, subject.unit)) for each in (number(load.run.stress), two_figures(share * load.run.stress))
    )
    rows.append((words("Stress"), *stress, two_figures(100 * share)))
    summary = words(
        "The expanded uncertainty of the applied stress is at most {percent}% (k = 2, about 95%). "
        "This is the largest, that of specimen {label}.",
        percent=two_figures(100 * share),
        label=history.label,
    )
    scope = words(
        "The sources are taken as independent. Those not listed, such as misalignment and vibration, are left out. "
        "The verdict and the bounds allow for the scatter of the specimens, and not for this uncertainty."
    )
    yield Together([Paragraph(summary), Table(columns, rows), Paragraph(scope, "note")])
