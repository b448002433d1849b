"""The one exception that is not a fault of the handler."""


class Invalid(Exception):
    """The input is wrong. Raised while reading or writing a record, it skips only that record.

    Keep `message` the same for each record that it befalls, so that the host can count repeats,
    and put particulars in `detail`.
    """

    def __init__(self, message: str, detail: str = "") -> None:
        super().__init__(f"{message} ({detail})" if detail else message)
        self.message = message
        self.detail = detail
