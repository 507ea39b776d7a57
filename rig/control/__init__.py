"""The controller: it joins stations to machines, schedules specimens and keeps the journal."""
