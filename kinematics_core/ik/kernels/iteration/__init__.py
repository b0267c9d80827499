"""Newton-like steps on the real model, within the joints' limits."""
