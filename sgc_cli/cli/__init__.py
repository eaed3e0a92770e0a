"""The commands. Each imports its numerical libraries only when it runs."""
