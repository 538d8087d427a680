"""What a strategy is given: a `Prover` or a `Probe`, and the facts that lanes share."""
