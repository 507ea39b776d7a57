"""One station's page: where it stands, and its steps."""

from dataclasses import replace

from rich.text import Text

from rig.dashboard import wording
from rig.views.readable import readable, typeable
from rig.views.screens import channels_in_words, life_figure
from rig.views.watch import StationView


def standing(view: StationView) -> Text:
    seen = view.seen
    specimen = (
        f"  specimen {seen.specimen} of {view.of.campaign.name}" if seen.specimen and view.of else "  no specimen"
    )
    head = Text.assemble((f" {view.name} ", "bold reverse"), " ", wording.state_badge(view), specimen)
    head.append_text(Text.assemble("   link ", wording.link_badge(view)))
    facts = [
        readable(view.meter.words(seen.cycles)) if seen.step else "",
        wording.measured(view),
        "" if seen.current_a is None else readable(f"{seen.current_a:.1f} A"),
        "" if seen.temperature_c is None else readable(f"{seen.temperature_c:.1f} °C"),
        "" if seen.force_n is None else readable(f"{seen.force_n:.1f} N"),
        channels_in_words(seen),
        (left := wording.time_left(view, wording.run_out_at(view))) and f"run-out in {left}",
    ]
    lines = [head, Text(" " + "   ".join(filter(None, facts)))]
    if words := wording.to_do(view) or wording.said_of(view, seen.cause):
        lines.append(Text(f" {words}", "bold"))
    return Text("\n").join(lines)


def steps(view: StationView, most: int) -> Text:
    """Those around the present one."""
    job = view.station.job
    if job is None or view.of is None:
        return Text()
    planned, before = job.specimen.steps, job.earlier.steps_done if job.earlier else 0
    run = dict(enumerate(job.since_mounting(view.seen.cycles), start=before))
    if before in run and job.earlier:
        run[before] = replace(run[before], cycles=run[before].cycles + job.earlier.into_step)
    first = max(min(job.steps_begun - most // 2, len(planned) - most), 0)
    lines = [Text(f" Step {view.of.campaign.stress_unit:>7} {view.meter.heading:>11} {'of':>11}", "bold")]
    for at, step in enumerate(planned[first : first + most], start=first):
        stress, cycles = (
            (run[at].stress, life_figure(view.meter, run[at].cycles))
            if at in run
            else (step.stress, "done" * (at < before))
        )
        now = at in run and at == job.steps_begun - 1
        level, length = typeable(f"{stress:.4g}"), life_figure(view.meter, step.cycles)
        lines.append(Text(f"{'>' if now else ' '}{at + 1:4} {level:>7} {cycles:>11} {length:>11}", "bold" * now))
    return Text("\n").join(lines)
