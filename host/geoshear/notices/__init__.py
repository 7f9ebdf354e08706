"""Notices to someone who is away from the frame, sent by Apprise to the addresses that they have named."""
