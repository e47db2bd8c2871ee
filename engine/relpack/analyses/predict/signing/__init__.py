"""What a reviewer needs in order to sign a prediction: its basis, the working of each part, and datasheet lives."""
