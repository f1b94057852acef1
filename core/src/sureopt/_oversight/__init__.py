"""What watches over a run for any solver: its failures, its clock and the work before it."""
