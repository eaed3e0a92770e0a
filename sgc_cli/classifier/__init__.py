"""The self-tuning classifier. docs/development.md follows one fit through these folders.

A constant's comment says where its value comes from. "For speed" marks a limit on time or memory.
"Tuned" marks a value chosen on development data, which `make judge` runs.
"""
