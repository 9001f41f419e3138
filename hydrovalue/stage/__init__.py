"""The programme of a day, or of any run of steps, with one family of constraints in each file."""
