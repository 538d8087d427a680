"""The search of routes: strings of stops are taken out and put back, under annealing."""
