"""Training a small network to find edges: arrays in, and the bytes of an ONNX file out.

It needs the ``train`` extra. This file imports nothing, so that a caller can check for it first.
"""
