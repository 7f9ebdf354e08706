RATE_MM_MIN = 6.0


def nudge(jogger, distance_mm):
    """Move so far, or up to 0.04 mm further. An exact `move_by` takes minutes on the chip target."""
    start_mm, direction = jogger.readings().drive_mm, 1 if distance_mm > 0 else -1
    return jogger.move_until(
        direction * RATE_MM_MIN, lambda now: direction * (now.drive_mm - start_mm - distance_mm) >= 0
    )
