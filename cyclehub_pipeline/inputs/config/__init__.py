"""What a study file may say, and how its text is read."""
