"""What a job says while it works: notes on its inputs, events for other programs, and progress."""
