"""The compiled inner loop: ruin and recreate under annealing. Nothing here allocates memory."""
