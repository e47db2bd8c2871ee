"""What a prediction and a comparison say to a reader, in the terminal and in every report."""
