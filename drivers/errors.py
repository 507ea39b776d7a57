"""What can go wrong between us and a machine. Each message is fit to show a technician."""


class DriverError(Exception):
    pass


class LinkError(DriverError):
    """No trustworthy answer came. The request may or may not have been carried out."""


class NotReady(DriverError):
    """The device answered, and its answer rules out going on."""
