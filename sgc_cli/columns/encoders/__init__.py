"""Pretrained encoders, which turn a picture or a text into a vector.

Only `network.py` imports torch, and only a vector that is not in the cache needs it.
"""
