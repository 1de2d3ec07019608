"""The errors that a user can cause or mend. Anything else is a bug."""

DLL_ADVICE = "Install Microsoft's Visual C++ runtime: winget install Microsoft.VCRedist.2015+.x64"


class PulsettyError(Exception):
    """A message of one line that names the file or device and the cause, under a short title."""

    title = "Cannot go on"


class SourceError(PulsettyError):
    """A camera, video, stream, trace or reference file cannot be used."""

    title = "Source unusable"


class SessionError(PulsettyError):
    """A session log cannot be found, read or exported."""

    title = "Session unusable"


class SettingsError(PulsettyError, ValueError):
    """A setting has a value that it cannot take."""

    title = "Wrong setting"


class ArgumentError(SettingsError, TypeError):
    """A program passed a value of the wrong type, shape or order; the message names the argument."""

    title = "Wrong argument"


class ConfigError(PulsettyError):
    """The user's file of defaults holds a mistake; the message names its line."""

    title = "Wrong default"


class InstallError(PulsettyError):
    """A library is missing from the system; the message holds the command that installs it."""

    title = "Library missing"
