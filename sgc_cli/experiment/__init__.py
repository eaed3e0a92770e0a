"""Configs, the trial protocol, the runner and the result store."""
