"""Links, Modbus, device profiles, and machines put together from devices."""
