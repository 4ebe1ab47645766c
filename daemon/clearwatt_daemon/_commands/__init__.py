"""The commands. Each imports its work late, so that `clearwatt --help` stays quick."""
