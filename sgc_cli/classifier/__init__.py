"""The self-tuning classifier."""
