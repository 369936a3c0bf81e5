"""Test requests: building, sending, and comparing the answer with the prediction."""
