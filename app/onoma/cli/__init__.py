"""The command line. A module is named after the feature whose commands it has.

A command imports its feature when it runs, so that `--help` is quick.
"""
