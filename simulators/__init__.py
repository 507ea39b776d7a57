"""Simulated specimens, machines and devices that answer on the wire.

They are written from the devices' facts and never from the drivers' profiles, so one wrong address cannot be wrong
on both sides and pass.
"""
