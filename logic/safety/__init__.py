"""What safe means, said in terms of the track and the wires alone."""
