"""One station's page: where it stands, and its steps."""

from rich.text import Text

from rig.dashboard import wording
from rig.views.watch import StationView


def standing(view: StationView) -> Text:
    seen = view.seen
    specimen = f"  specimen {seen.specimen} of {view.of.campaign.name}" if seen.specimen else "  no specimen"
    head = Text.assemble((f" {view.name} ", "bold reverse"), " ", wording.state_badge(view), specimen)
    head.append_text(Text.assemble("   link ", wording.link_badge(view)))
    facts = [
        f"{seen.cycles:,} cycles" if seen.step else "",
        wording.measured(view),
        "" if seen.current_a is None else f"{seen.current_a:.1f} A",
        "" if seen.temperature_c is None else f"{seen.temperature_c:.1f} °C",
        (left := wording.time_left(view, wording.run_out_at(view))) and f"run-out in {left}",
    ]
    lines = [head, Text(" " + "   ".join(filter(None, facts)))]
    if words := wording.to_do(view) or seen.cause:
        lines.append(Text(f" {words}", "bold"))
    return Text("\n").join(lines)


def steps(view: StationView, most: int) -> Text:
    """Those around the present one."""
    job = view.station.job
    if job is None:
        return Text()
    run, planned = job.steps_at(view.seen.cycles), job.specimen.steps
    first = max(min(len(run) - most // 2, len(planned) - most), 0)
    lines = [Text(f" Step {view.of.campaign.stress_unit:>7} {'Cycles':>11} {'of':>11}", "bold")]
    for at, step in enumerate(planned[first : first + most], start=first):
        stress, cycles = (run[at].stress, f"{run[at].cycles:,}") if at < len(run) else (step.stress, "")
        now = at == len(run) - 1
        lines.append(
            Text(f"{'>' if now else ' '}{at + 1:4} {stress:7.4g} {cycles:>11} {step.cycles:11,}", "bold" * now)
        )
    return Text("\n").join(lines)
