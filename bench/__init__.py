"""The test bench: the cycle, scenarios, reports and the command line."""
