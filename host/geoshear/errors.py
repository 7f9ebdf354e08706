"""The errors that Geoshear shows to people. Each message names the place and the remedy."""

from geoshear.remedies import Message


class GeoshearError(Exception):
    """Something that the user can put right. The command line prints it without a traceback."""

    @property
    def message(self) -> Message:
        """What it says, with any remedies as data."""
        given = self.args[0] if len(self.args) == 1 else None
        return given if isinstance(given, Message) else Message(str(self))


class InputError(GeoshearError):
    """A file or an argument cannot be used as it stands."""


class RigError(GeoshearError):
    """The rig cannot be reached, refused a command, or stopped on a fault."""
