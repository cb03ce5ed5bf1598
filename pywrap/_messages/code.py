"""A message is a code and its values. Its sentence is made from those, and no logic reads the sentence."""

import numbers
from collections.abc import Mapping
from typing import Any, Self

LONGEST_VALUE = 60  # characters kept of the repr of a value that is not plain data
UNCODED = "other"
"""The code of a message that a user's own model wrote as plain text."""


class Message(str):
    """A sentence that keeps the code and the values from which it was made."""

    code: str
    """The name of the outcome, which stays the same between releases."""
    values: Mapping[str, Any]
    """The numbers and names in the sentence."""

    def __new__(cls, sentence: str, code: str, values: Mapping[str, Any]) -> Self:
        self = super().__new__(cls, sentence)
        self.code, self.values = code, values
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (str(self), self.code, self.values)

    def at(self, place: object) -> "Message":
        """The same outcome, with the place where it arose in front: a file, a line or a temperature."""
        return Message(f"{place}: {self}", self.code, self.values)


class Code(str):
    """The name of one kind of warning or refusal. Calling it with the values in its template gives the message.

    A template has at most three sentences, with the cause first.
    """

    template: str

    def __new__(cls, name: str, template: str) -> Self:
        self = super().__new__(cls, name)
        self.template = template
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Code, (str(self), self.template)

    def __call__(self, **values: Any) -> Message:
        return Message(self.template.format(**values), str(self), {name: _plain(x) for name, x in values.items()})


def as_message(text: object) -> Message:
    """A message as it is, and any other text under the code for those that have none."""
    return text if isinstance(text, Message) else Message(str(text), UNCODED, {})


def _plain(value: Any) -> Any:
    """Data that pickles and keeps no model alive."""
    if value is None or isinstance(value, str | numbers.Number):
        return value
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return repr(value)[:LONGEST_VALUE]
