"""The application: campaigns, stations, the scheduler, the journal and the command line."""
