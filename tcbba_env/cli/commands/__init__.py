"""Each module here is the subcommand of its name. Heavy imports wait until it runs."""
