"""The paper's theorems, corrected: the loss from rounding, and the rates."""
