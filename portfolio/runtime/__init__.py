"""Running lanes side by side: the board, the channel, workers as processes or Ray actors, and the coordinator."""
