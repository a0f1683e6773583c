"""The paper's route trees, and the priced route-tree solver with its bound."""
