"""What keeps the frame safe whatever the controllers ask for. Nothing here depends on one of them."""
