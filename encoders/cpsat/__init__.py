"""Terms as a CP-SAT model, in the text form of its protocol buffer. Nothing here imports OR-Tools."""
