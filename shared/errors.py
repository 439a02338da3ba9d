"""The one error that users are meant to see."""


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
