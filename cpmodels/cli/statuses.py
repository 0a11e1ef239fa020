"""The exit statuses of the commands. A signal gives 128 plus its number."""

SUCCESS = 0  # there is an answer, or the check passed
FAILED = 1  # the check failed
BAD_INPUT = 2
UNKNOWN = 3  # a limit ended the work before there was an answer
INTERNAL_ERROR = 70  # EX_SOFTWARE in sysexits.h
INTERRUPTED = 130
BROKEN_PIPE = 141  # nobody reads the output any more


def of_search(status: str) -> int:
    """Return the exit status for the status of a search."""
    return UNKNOWN if status == "unknown" else SUCCESS
