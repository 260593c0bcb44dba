"""The qukf command, one module for each subcommand."""
