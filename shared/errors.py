"""What can go wrong that users are told about."""


class Refusal(Exception):
    """Work that cannot be done as asked, so that trying again will not help.

    `code` is stable and public. `message` names the cause and the cure, and holds no patient details.
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class NotMeasurable(Exception):
    """A method has no result. The message is the reason that users see."""
