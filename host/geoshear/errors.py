"""The errors that Geoshear shows to people. Each message names the place and the remedy."""


class GeoshearError(Exception):
    """Something that the user can put right. The command line prints it without a traceback."""


class InputError(GeoshearError):
    """A file or an argument cannot be used as it stands."""


class RigError(GeoshearError):
    """The rig cannot be reached, refused a command, or stopped on a fault."""
