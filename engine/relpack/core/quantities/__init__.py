"""Units, the values that users write, and the glossary of shared inputs."""
