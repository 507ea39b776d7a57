"""Names that files and journals use, as words. The English of a channel or a term is the name itself."""

from analysis.words import words

SIMULATED_OPERATOR = words("a simulated operator")
_CHANNELS: dict[str, str] = {
    each: each
    for each in (
        *(words("speed"), words("current"), words("force"), words("temperature"), words("pressure")),
        *(words("peak"), words("valley"), words("range"), words("mean")),
    )
}
_TERMS: dict[str, str] = {
    each: each
    for each in (
        *(words("accept"), words("reject"), words("continue")),
        *(words("broke"), words("run-out"), words("removed"), words("campaign ended")),
        *(words("failed"), words("censored"), words("invalid")),
        *(words("cycles"), words("hours"), words("seconds")),
        *(words("four-point"), words("cantilever")),
        *(words("machine"), words("drive"), words("counter"), words("plc"), words("relay")),
    )
}
# By their keys in a bench file.
DEVICES: dict[str, str] = {
    "machine": words("machine"),
    "drive": words("drive"),
    "counter": words("counter"),
    "break_switch": words("break switch"),
    "actuator": words("load actuator"),
    "plc": words("PLC"),
    "transmitter": words("pressure transmitter"),
    "remote_regulator": words("pressure regulator"),
    "temperature": words("thermometer"),
    "daq": words("data acquisition unit"),
    "relay": words("run relay"),
    "running": words("running signal"),
    "failure": words("failure signal"),
    "setpoint": words("setpoint controller"),
}


def channel_in_words(name: str) -> str:
    """Of a built-in channel, or what is taken from a cycle. A lab's own name stays as it is."""
    return _CHANNELS.get(name, name)


def term_in_words(name: str) -> str:
    """Of a verdict, the end of a test, a meter's unit, or a part of a machine."""
    return _TERMS.get(name) or channel_in_words(name)


def subject_in_words(channel: str, of: str) -> str:
    name = channel_in_words(channel)
    return name if of == "peak" else words("the {of} of {channel}", of=channel_in_words(of), channel=name)
