"""What a shape is: its kinds and checks, tracing, label images, and degrees as metres."""
